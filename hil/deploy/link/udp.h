/* The rig's end of a UDP link, once it knows the other end. It never waits. */
#pragma once

#include "../../native/buffer.h"

typedef struct {
    int socket;
    bool has_peer;      /* until then nothing is sent */
    uint32_t peer[32];  /* a sockaddr */
    uint32_t peer_size; /* 0 if the socket is connected to it */
    int64_t unsent;     /* datagrams that the rig's own network would not take */
    int error;          /* the errno of a failure that does not pass by itself */
    bool can_split;     /* The kernel takes a run of datagrams in one piece. */
} udp_end;

bool udp_can_split(int socket);
/* Gives it a peer that it is not connected to. Both words are numeric. */
void udp_aim(udp_end *end, const char *address, const char *port);
void udp_send(udp_end *end, const uint8_t *datagram, size_t size);
/* Sends datagrams that are `each` bytes long, but for the last, which may be shorter. */
void udp_send_run(udp_end *end, const uint8_t *datagrams, size_t size, size_t each);
/* Appends the datagrams that wait on a connected socket. */
void udp_receive(udp_end *end, buffer *received);
