#include "udp.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <string.h>
#include <sys/socket.h>

enum { LONGEST_DATAGRAM = 65535, AT_ONCE = 4 };
enum { SPLIT = 103, MOST_SPLITS = 40, LONGEST_TO_SPLIT = 1400 }; /* UDP_SEGMENT, and its limits */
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

/* The run passes through the network stack once, and the kernel splits it at the end. */
static bool send_in_one_piece(udp_end *end, const uint8_t *datagrams, size_t size, uint16_t each) {
    union {
        struct cmsghdr header;
        char room[CMSG_SPACE(sizeof each)];
    } control = {
        {.cmsg_len = CMSG_LEN(sizeof each), .cmsg_level = IPPROTO_UDP, .cmsg_type = SPLIT}};
    memcpy(CMSG_DATA(&control.header), &each, sizeof each);
    const struct msghdr message = {.msg_name = end->peer_size ? end->peer : NULL,
                                   .msg_namelen = end->peer_size,
                                   .msg_iov = &(struct iovec){(void *)datagrams, size},
                                   .msg_iovlen = 1,
                                   .msg_control = &control,
                                   .msg_controllen = sizeof control};
    return sendmsg(end->socket, &message, 0) >= 0;
}

/* A kernel before 4.18 would ignore the request, and send one long datagram. */
bool udp_can_split(int socket) {
    int each;
    return getsockopt(socket, IPPROTO_UDP, SPLIT, &each, &(socklen_t){sizeof each}) == 0;
}

void udp_send_run(udp_end *end, const uint8_t *datagrams, size_t size, size_t each) {
    const size_t most = each * (each > LONGEST_TO_SPLIT ? 1 : MOST_SPLITS);
    for (size_t piece; size; datagrams += piece, size -= piece) {
        piece = size < most ? size : most;
        if (piece > each && end->has_peer && end->can_split &&
            send_in_one_piece(end, datagrams, piece, each))
            continue;
        for (size_t at = 0; at < piece; at += each)
            udp_send(end, datagrams + at, piece - at < each ? piece - at : each);
    }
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
