#include "link.hpp"

#include <fcntl.h>
#include <netdb.h>
#include <sys/socket.h>
#include <termios.h>

#include <map>
#include <stdexcept>

namespace {

int open_udp(std::string host, const std::string &port) {
    if (host[0] == '[') {
        host = host.substr(1, host.size() - 2);
    }
    addrinfo wanted{}, *peer = nullptr;
    wanted.ai_socktype = SOCK_DGRAM;
    if (getaddrinfo(host.c_str(), port.c_str(), &wanted, &peer) != 0) {
        return -1;
    }
    int udp = socket(peer->ai_family, SOCK_DGRAM, 0);
    bool connected = connect(udp, peer->ai_addr, peer->ai_addrlen) == 0;
    freeaddrinfo(peer);
    return connected ? udp : -1;
}

int open_serial(const std::string &device, const std::string &baud) {
    const std::map<std::string, speed_t> speeds{{"115200", B115200},   {"460800", B460800},
                                                {"921600", B921600},   {"1500000", B1500000},
                                                {"2000000", B2000000}, {"3000000", B3000000}};
    int serial = open(device.c_str(), O_RDWR | O_NOCTTY);
    termios line;
    if (!speeds.count(baud) || tcgetattr(serial, &line) != 0) {
        return -1;
    }
    cfmakeraw(&line);
    cfsetspeed(&line, speeds.at(baud));
    line.c_cflag |= CLOCAL | CREAD;
    return tcsetattr(serial, TCSANOW, &line) == 0 ? serial : -1;
}

} // namespace

int open_link(const std::string &link) {
    size_t first = link.find(':'), last = link.rfind(':');
    std::string place = link.substr(first + 1, last - first - 1), number = link.substr(last + 1);
    bool is_serial = link.substr(0, first) == "serial";
    int opened = is_serial ? open_serial(place, number) : open_udp(place, number);
    if (opened < 0) {
        throw std::runtime_error("cannot open " + link);
    }
    return opened;
}
