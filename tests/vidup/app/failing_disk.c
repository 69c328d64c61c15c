/* Loaded into the app by LD_PRELOAD. While the file $HELD_FOLDER/full exists, the disk of the folder
   Videos/vidup has no room. While $HELD_FOLDER/scratched exists, the second half of a file called
   scratched.* cannot be read. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static int is_struck(int file, const char *fault, const char *part_of_path) {
    char flag[4096], link[64], path[4096] = {0};
    snprintf(flag, sizeof flag, "%s/%s", getenv("HELD_FOLDER"), fault);
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    return !access(flag, F_OK) && readlink(link, path, sizeof path - 1) > 0 && strstr(path, part_of_path);
}

ssize_t write(int file, const void *data, size_t size) {
    if (is_struck(file, "full", "/Videos/vidup/")) return errno = ENOSPC, -1;
    return ((ssize_t(*)(int, const void *, size_t))dlsym(RTLD_NEXT, "write"))(file, data, size);
}

ssize_t read(int file, void *data, size_t size) {
    struct stat status;
    if (is_struck(file, "scratched", "/scratched.") && !fstat(file, &status)) {
        off_t readable = status.st_size / 2 - lseek(file, 0, SEEK_CUR);
        if (readable <= 0) return errno = EIO, -1;
        if ((size_t)readable < size) size = readable;
    }
    return ((ssize_t(*)(int, void *, size_t))dlsym(RTLD_NEXT, "read"))(file, data, size);
}
