/* Preloaded into WirePlumber, this turns the kernel's sockets for a call's sound into Unix sockets.
 * Each end is a file in $SCO_FOLDER, named by the last byte of its Bluetooth address. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

/* <sys/socket.h> is left out, since its declarations of these functions differ between C libraries. */
enum { UNIX = 1, BLUETOOTH = 31, SCO = 2, SOL_SCO = 17, SOL_BLUETOOTH = 274, DEFER_SETUP = 7 };
enum { COMPUTER = 0x10, MTU = 60, MOST_FILES = 4096 };
struct sco_address { unsigned short family; unsigned char reversed[6]; };

#define NEXT(name) ((__typeof__(name) *)dlsym(RTLD_NEXT, #name))

static ino_t inodes[MOST_FILES]; /* so that a descriptor that has been closed and used again is not taken for ours */

static ino_t inode_of(int file) {
    struct stat about;
    return file >= 0 && file < MOST_FILES && !fstat(file, &about) ? about.st_ino : 0;
}

static int is_ours(int file) { return inode_of(file) && inode_of(file) == inodes[file]; }

static int adopt(int file) {
    if (inode_of(file)) inodes[file] = inode_of(file);
    return file;
}

static struct sockaddr_un place_of(unsigned who) {
    struct sockaddr_un place = {UNIX};
    snprintf(place.sun_path, sizeof place.sun_path, "%s/%02X", getenv("SCO_FOLDER"), who);
    return place;
}

static int name_as(unsigned who, void *address, unsigned *size) {
    *(struct sco_address *)address = (struct sco_address){BLUETOOTH, {who, 0, 0, 0, 0, 0x0A}};
    *size = sizeof(struct sco_address);
    return 0;
}

int socket(int family, int kind, int protocol) {
    if (family != BLUETOOTH) return NEXT(socket)(family, kind, protocol);
    errno = EPROTONOSUPPORT;
    return protocol == SCO ? adopt(NEXT(socket)(UNIX, kind, 0)) : -1;
}

int bind(int file, const void *address, unsigned size) { return is_ours(file) ? 0 : NEXT(bind)(file, address, size); }

int listen(int file, int waiting) {
    if (is_ours(file)) {
        struct sockaddr_un place = place_of(COMPUTER);
        unlink(place.sun_path);
        NEXT(bind)(file, &place, sizeof place);
    }
    return NEXT(listen)(file, waiting);
}

int connect(int file, const void *address, unsigned size) {
    if (!is_ours(file)) return NEXT(connect)(file, address, size);
    struct sockaddr_un place = place_of(((const struct sco_address *)address)->reversed[0]);
    return NEXT(connect)(file, &place, sizeof place);
}

int accept(int file, void *address, unsigned *size) {
    if (!is_ours(file)) return NEXT(accept)(file, address, size);
    struct sockaddr_un peer = {0};
    unsigned room = sizeof peer;
    int link = adopt(NEXT(accept)(file, &peer, &room));
    if (link >= 0) name_as(strtoul(strrchr(peer.sun_path, '/') + 1, NULL, 16), address, size);
    return link;
}

int getsockname(int file, void *address, unsigned *size) {
    return is_ours(file) ? name_as(COMPUTER, address, size) : NEXT(getsockname)(file, address, size);
}

int setsockopt(int file, int level, int option, const void *value, unsigned size) {
    if (level != SOL_BLUETOOTH) return NEXT(setsockopt)(file, level, option, value, size);
    errno = ENOPROTOOPT;
    return option == DEFER_SETUP ? -1 : 0;
}

int getsockopt(int file, int level, int option, void *value, unsigned *size) {
    if (level != SOL_SCO || !is_ours(file)) return NEXT(getsockopt)(file, level, option, value, size);
    *(unsigned short *)value = MTU;
    return 0;
}
