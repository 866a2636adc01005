#define _DEFAULT_SOURCE
#include "process/link.h"

#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <termios.h>
#include <unistd.h>

static const struct {
    long baud;
    speed_t code;
} SPEEDS[] = {
    {9600, B9600},       {19200, B19200},     {38400, B38400},     {57600, B57600},
    {115200, B115200},   {230400, B230400},   {460800, B460800},   {500000, B500000},
    {576000, B576000},   {921600, B921600},   {1000000, B1000000}, {1152000, B1152000},
    {1500000, B1500000}, {2000000, B2000000}, {2500000, B2500000}, {3000000, B3000000},
    {3500000, B3500000}, {4000000, B4000000},
};

enum { DATAGRAMS = SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC };

static link_status unavailable(const char *place, const char *reason) {
    fprintf(stderr, "rvc-nmpc: cannot open %s: %s.\n", place, reason);
    return LINK_UNAVAILABLE;
}

/* Bound to the address that all send to, so it hears nothing else. It takes a new socket, since
 * even a refused connect gives one a port. */
static bool share(open_link *wire, const struct sockaddr *address) {
    memcpy(&wire->everyone, address, sizeof wire->everyone);
    wire->is_shared = true;
    close(wire->fd);
    wire->fd = socket(AF_INET, DATAGRAMS, 0);
    const int yes = 1;
    const struct ip_mreq group = {.imr_multiaddr = wire->everyone.sin_addr};
    return setsockopt(wire->fd, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes) == 0 &&
           setsockopt(wire->fd, SOL_SOCKET, SO_BROADCAST, &yes, sizeof yes) == 0 &&
           bind(wire->fd, address, sizeof wire->everyone) == 0 &&
           (!IN_MULTICAST(ntohl(group.imr_multiaddr.s_addr)) ||
            setsockopt(wire->fd, IPPROTO_IP, IP_ADD_MEMBERSHIP, &group, sizeof group) == 0);
}

/* Only the kernel knows which addresses are for broadcast, and it tells by refusing them. */
static bool join(open_link *wire, const struct addrinfo *peer) {
    struct sockaddr_in address = {0};
    if (peer->ai_family == AF_INET)
        memcpy(&address, peer->ai_addr, sizeof address);
    if (IN_MULTICAST(ntohl(address.sin_addr.s_addr)))
        return share(wire, peer->ai_addr);
    return connect(wire->fd, peer->ai_addr, peer->ai_addrlen) == 0 ||
           (errno == EACCES && peer->ai_family == AF_INET && share(wire, peer->ai_addr));
}

/* A connected socket takes datagrams from its peer alone. */
static link_status open_udp(open_link *wire, char *host, const char *port) {
    const size_t length = strlen(host);
    if (host[0] == '[' && host[length - 1] == ']') {
        host[length - 1] = '\0';
        host++;
    }
    const struct addrinfo hints = {.ai_socktype = SOCK_DGRAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *peer;
    const int error = getaddrinfo(host, port, &hints, &peer);
    if (error)
        return unavailable(host, gai_strerror(error));
    wire->fd = socket(peer->ai_family, DATAGRAMS, 0);
    const bool joined = wire->fd >= 0 && join(wire, peer);
    const link_status status = joined ? LINK_OPEN : unavailable(host, strerror(errno));
    freeaddrinfo(peer);
    return status;
}

static link_status open_serial(open_link *wire, const char *device, long baud) {
    speed_t speed = B0;
    for (size_t i = 0; i < sizeof SPEEDS / sizeof SPEEDS[0]; i++)
        if (SPEEDS[i].baud == baud)
            speed = SPEEDS[i].code;
    if (speed == B0) {
        fprintf(stderr, "rvc-nmpc: %ld is not a standard baud rate. Try 921600.\n", baud);
        return LINK_MISSPELT;
    }
    struct termios mode;
    wire->is_serial = true;
    wire->fd = open(device, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (wire->fd < 0 || tcgetattr(wire->fd, &mode) != 0)
        return unavailable(device, strerror(errno));
    cfmakeraw(&mode);
    mode.c_cflag = (mode.c_cflag | CLOCAL | CREAD) & ~(tcflag_t)(CSTOPB | CRTSCTS);
    mode.c_iflag &= ~(tcflag_t)IXOFF;
    if (cfsetspeed(&mode, speed) != 0 || tcsetattr(wire->fd, TCSANOW, &mode) != 0)
        return unavailable(device, strerror(errno));
    tcflush(wire->fd, TCIFLUSH);
    return LINK_OPEN;
}

link_status link_open(open_link *wire, const char *option, const char *address) {
    *wire = (open_link){.fd = -1};
    char kind[1024];
    snprintf(kind, sizeof kind, "%s", address);
    /* The place between the outer colons may hold more: IPv6, or /dev/serial/by-path. */
    char *place = strchr(kind, ':'), *digits = strrchr(kind, ':');
    if (place && digits > place + 1 && strlen(address) < sizeof kind) {
        *place++ = *digits++ = '\0';
        char *end;
        const long number = strtol(digits, &end, 10);
        if (!*end && strcmp(kind, "udp") == 0 && number > 0 && number <= UINT16_MAX)
            return open_udp(wire, place, digits);
        if (!*end && strcmp(kind, "serial") == 0)
            return open_serial(wire, place, number);
    }
    fprintf(stderr, "rvc-nmpc: %s %s: give udp:HOST:PORT or serial:DEVICE:BAUD.\n", option,
            address);
    return LINK_MISSPELT;
}

bool link_wait(const open_link *wire, int timeout_ms) {
    struct pollfd readable = {.fd = wire->fd, .events = POLLIN};
    return poll(&readable, 1, timeout_ms) > 0;
}

long link_read(const open_link *wire, uint8_t *bytes, size_t size) {
    const ssize_t count = read(wire->fd, bytes, size);
    if (count > 0)
        return count;
    /* UDP errors pass: the peer may not be listening yet. A serial port's mean a hang-up. */
    const bool nothing_yet = count < 0 && (errno == EAGAIN || errno == EINTR);
    return nothing_yet || !wire->is_serial ? 0 : -1;
}

int link_write(const open_link *wire, const uint8_t *bytes, size_t count, int patience_ms) {
    struct pollfd writable = {.fd = wire->fd, .events = POLLOUT};
    for (int waited_ms = 0; count > 0;) {
        const ssize_t written = wire->is_shared ? sendto(wire->fd, bytes, count, 0,
                                                         (const struct sockaddr *)&wire->everyone,
                                                         sizeof wire->everyone)
                                                : write(wire->fd, bytes, count);
        if (written > 0) {
            bytes += written;
            count -= (size_t)written;
        } else if (waited_ms++ < patience_ms) {
            poll(&writable, 1, 1);
        } else {
            return errno;
        }
    }
    return 0;
}
