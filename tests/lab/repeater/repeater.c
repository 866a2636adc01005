/* Prints its arguments, says "hello" on its link, and then repeats all that it hears there. */
#include <arpa/inet.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

static int open_link(char *link) {
    char *place = strchr(link, ':') + 1;
    char *number = strrchr(link, ':');
    *number++ = '\0';
    if (link[0] == 's') {
        struct termios mode;
        int port = open(place, O_RDWR | O_NOCTTY);
        if (tcgetattr(port, &mode) != 0) {
            return -1;
        }
        cfmakeraw(&mode);
        return tcsetattr(port, TCSANOW, &mode) == 0 ? port : -1;
    }
    struct sockaddr_in rig = {.sin_family = AF_INET, .sin_port = htons(atoi(number))};
    inet_pton(AF_INET, place, &rig.sin_addr);
    int udp = socket(AF_INET, SOCK_DGRAM, 0);
    return connect(udp, (struct sockaddr *)&rig, sizeof rig) == 0 ? udp : -1;
}

int main(int argc, char **argv) {
    for (int i = 2; i < argc; i++) {
        puts(argv[i]);
    }
    fflush(stdout);
    int link = open_link(argv[1]);
    char heard[4096] = "hello";
    for (ssize_t size = 5; size > 0; size = read(link, heard, sizeof heard)) {
        if (write(link, heard, size) != size) {
            break;
        }
    }
    perror("repeater");
    return 1;
}
