#pragma once

#include <string>

// `udp:HOST:PORT` or `serial:DEVICE:BAUD`, as a file descriptor. Throws if it cannot be opened.
int open_link(const std::string &link);
