/* A QEMU plugin that counts guest instructions into a file, which the rig maps too.
 * Distributions ship no header for plugins, so the little that is used is declared here. */

#define _POSIX_C_SOURCE 200809L

#include <fcntl.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

struct block;

enum { READS_NO_REGISTERS = 0 };

size_t qemu_plugin_tb_n_insns(const struct block *block);
void qemu_plugin_register_vcpu_tb_exec_cb(struct block *block, void (*call)(unsigned, void *),
                                          int flags, void *data);

const int qemu_plugin_version = API_VERSION;

/* One count for each guest thread, so that none needs a lock. */
static volatile uint64_t *counts;

static void executed(unsigned thread, void *length) {
    counts[thread % SLOTS] += (uintptr_t)length;
}

static void count_block(struct block *block) {
    void *length = (void *)(uintptr_t)qemu_plugin_tb_n_insns(block);
    qemu_plugin_register_vcpu_tb_exec_cb(block, executed, READS_NO_REGISTERS, length);
}

#if API_VERSION < 7
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*call)(uint64_t, struct block *));

static void translated(uint64_t id, struct block *block) {
    (void)id;
    count_block(block);
}

static void subscribe(uint64_t id) {
    qemu_plugin_register_vcpu_tb_trans_cb(id, translated);
}
#else
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*call)(struct block *, void *),
                                           void *data);

static void translated(struct block *block, void *data) {
    (void)data;
    count_block(block);
}

static void subscribe(uint64_t id) {
    qemu_plugin_register_vcpu_tb_trans_cb(id, translated, NULL);
}
#endif

/* The one argument is counts=PATH. */
int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv) {
    (void)info;
    const char *equals = argc == 1 ? strchr(argv[0], '=') : NULL;
    int file = equals ? open(equals + 1, O_RDWR) : -1;
    if (file < 0) {
        return 1;
    }
    void *mapped = mmap(NULL, SLOTS * sizeof *counts, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    close(file);
    if (mapped == MAP_FAILED) {
        return 1;
    }
    counts = mapped;
    subscribe(id);
    return 0;
}
