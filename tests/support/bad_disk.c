/* Preloaded into a process, this makes its disk slow, or makes it hang.
 * The file that BAD_DISK names says which: the milliseconds that a sync takes, "hang", or a minus and the
 * number of writes after which the process is killed. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#define HANGS LONG_MAX

static long mood(void) {
    char text[16] = "";
    int file = open(getenv("BAD_DISK"), O_RDONLY);
    if (file < 0) return 0;
    long size = read(file, text, sizeof text - 1);
    close(file);
    return size <= 0 ? 0 : text[0] == 'h' ? HANGS : atol(text);
}

static long wait_while_it_hangs(void) {
    long delay;
    while ((delay = mood()) == HANGS) usleep(20000);
    return delay > 0 ? delay : 0;
}

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

int fsync(int file) {
    usleep(1000 * wait_while_it_hangs());
    return REAL(fsync)(file);
}

int fdatasync(int file) {
    usleep(1000 * wait_while_it_hangs());
    return REAL(fdatasync)(file);
}

/* SQLite writes with this alone. */
ssize_t pwrite64(int file, const void *data, size_t size, off64_t at) {
    static long writes;
    if (++writes == -mood()) raise(SIGKILL);
    wait_while_it_hangs();
    return REAL(pwrite64)(file, data, size, at);
}
