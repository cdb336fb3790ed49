// Most of an lstat is the walk down the path. On Linux, paths that begin alike are asked for from their common folder.
#ifndef DEMANDLOAD_FOLDER_H
#define DEMANDLOAD_FOLDER_H

#include <uv.h>

#include <stddef.h>

// `length` is that of its path, with the last slash; 0 if there is no folder.
typedef struct {
  int fd;
  size_t length;
} folder_t;

typedef enum { FOLDER_FOUND, FOLDER_MISSING, FOLDER_UNSURE } folder_answer_t;

#ifdef __linux__
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>
#endif

#if defined(SYS_statx) && defined(O_PATH)

// Fewer paths do not repay two more calls.
enum { FOLDER_MIN_PATHS = 16, FOLDER_MAX_PATH = 4096 };

// The kernel's `struct statx`. Old C libraries have neither that nor the function.
typedef struct {
  int64_t seconds;
  uint32_t nanoseconds, unused;
} kernel_time_t;
typedef struct {
  uint32_t mask, block_size;
  uint64_t attributes;
  uint32_t links, user, group;
  uint16_t mode, unused;
  uint64_t inode, size, blocks, attributes_mask;
  kernel_time_t accessed, born, changed, modified;
  uint64_t rest[16];
} kernel_stat_t;
enum { KERNEL_BASIC_STATS = 0x7ff };

// `paths` are each ended by a NUL.
static inline folder_t open_common_folder(const char *paths, size_t count) {
  folder_t folder = {-1, 0};
  if (count < FOLDER_MIN_PATHS) return folder;
  size_t length = strlen(paths);
  for (const char *path = paths; --count > 0;) {
    path += strlen(path) + 1;
    size_t same = 0;
    while (same < length && path[same] == paths[same]) same++;
    length = same;
  }
  while (length > 0 && paths[length - 1] != '/') length--;
  if (length < 2 || length >= FOLDER_MAX_PATH) return folder;
  char name[FOLDER_MAX_PATH];
  memcpy(name, paths, length);
  name[length] = 0;
  folder.fd = (int)syscall(SYS_openat, AT_FDCWD, name, O_PATH | O_DIRECTORY | O_CLOEXEC);
  if (folder.fd >= 0) folder.length = length;
  return folder;
}

static inline void close_folder(folder_t folder) {
  if (folder.length > 0) syscall(SYS_close, folder.fd);
}

// Fills the mode, size, inode and two times.
static inline folder_answer_t lstat_below(folder_t folder, const char *path, size_t length, uv_stat_t *stats) {
  if (folder.length == 0 || length == folder.length || length >= FOLDER_MAX_PATH || path[folder.length] == '/') return FOLDER_UNSURE;
  kernel_stat_t found;
  if (syscall(SYS_statx, folder.fd, path + folder.length, AT_SYMLINK_NOFOLLOW, KERNEL_BASIC_STATS, &found) != 0) {
    return errno == ENOENT ? FOLDER_MISSING : FOLDER_UNSURE;
  }
  stats->st_mode = found.mode;
  stats->st_size = found.size;
  stats->st_ino = found.inode;
  stats->st_mtim = (uv_timespec_t){found.modified.seconds, found.modified.nanoseconds};
  stats->st_ctim = (uv_timespec_t){found.changed.seconds, found.changed.nanoseconds};
  return FOLDER_FOUND;
}

#else

static inline folder_t open_common_folder(const char *paths, size_t count) {
  (void)paths, (void)count;
  return (folder_t){-1, 0};
}

static inline void close_folder(folder_t folder) {
  (void)folder;
}

static inline folder_answer_t lstat_below(folder_t folder, const char *path, size_t length, uv_stat_t *stats) {
  (void)folder, (void)path, (void)length, (void)stats;
  return FOLDER_UNSURE;
}

#endif
#endif
