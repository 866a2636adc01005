/* Preloaded into firmware, which listens on every interface and cannot be told otherwise.
 * Each of its network sockets is tied to the loopback interface, or else is not made. */

#define _GNU_SOURCE
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

int socket(int domain, int type, int protocol) {
    const int made = (int)syscall(SYS_socket, domain, type, protocol);
    const int is_network = domain == AF_INET || domain == AF_INET6;
    if (made >= 0 && is_network && setsockopt(made, SOL_SOCKET, SO_BINDTODEVICE, "lo", 3) != 0) {
        close(made);
        return -1;
    }
    return made;
}
