#include "udp.h"

#include <errno.h>
#include <netdb.h>
#include <string.h>
#include <sys/socket.h>

enum { LONGEST_DATAGRAM = 65535, AT_ONCE = 4 };
enum { MOST_READS = 64 }; /* so that a controller that floods the link cannot hold the rig */

void udp_aim(udp_end *end, const char *address, const char *port) {
    const struct addrinfo hints = {.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV,
                                   .ai_socktype = SOCK_DGRAM};
    struct addrinfo *found;
    if (getaddrinfo(address, port, &hints, &found))
        return;
    memcpy(end->peer, found->ai_addr, end->peer_size = found->ai_addrlen);
    end->has_peer = true;
    freeaddrinfo(found);
}

/* A refusal means that the controller has gone, which its process tells better. */
void udp_send(udp_end *end, const uint8_t *datagram, size_t size) {
    const struct sockaddr *peer = end->peer_size ? (const struct sockaddr *)end->peer : NULL;
    if (!end->has_peer || sendto(end->socket, datagram, size, 0, peer, end->peer_size) >= 0 ||
        errno == ECONNREFUSED)
        return;
    end->unsent++;
    if (errno != EAGAIN)
        end->error = errno;
}

void udp_receive(udp_end *end, buffer *received) {
    uint8_t datagrams[AT_ONCE][LONGEST_DATAGRAM];
    struct iovec places[AT_ONCE];
    struct mmsghdr headers[AT_ONCE];
    for (int k = 0; k < AT_ONCE; k++) {
        places[k] = (struct iovec){datagrams[k], LONGEST_DATAGRAM};
        headers[k] = (struct mmsghdr){.msg_hdr = {.msg_iov = &places[k], .msg_iovlen = 1}};
    }
    for (int reads = 0; reads < MOST_READS; reads++) {
        const int count = recvmmsg(end->socket, headers, AT_ONCE, 0, NULL);
        if (count < 0 && errno == ECONNREFUSED)
            continue;
        if (count < 0 && errno != EAGAIN)
            end->error = errno;
        for (int k = 0; k < count; k++)
            buffer_append(received, datagrams[k], headers[k].msg_len);
        if (count < AT_ONCE)
            return;
    }
}
