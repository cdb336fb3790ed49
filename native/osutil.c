// The native twin of pure/osutil.ts, which documents the interface.
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <uv.h>

#include <stdlib.h>
#include <string.h>

#include "addon.h"
#include "folder.h"

enum { AT_KIND, AT_SIZE, AT_MTIME, AT_CTIME, AT_INODE, FIELDS };
enum { KIND_FILE = 1, KIND_DIRECTORY, KIND_LINK, KIND_OTHER };

// The arithmetic of fs.Stats, so that the two twins agree to the last bit.
static double milliseconds(uv_timespec_t time) {
#ifdef _WIN32
  return (double)(unsigned long)time.tv_sec * 1e3 + (double)time.tv_nsec / 1e6;
#else
  return (double)time.tv_sec * 1e3 + (double)time.tv_nsec / 1e6;
#endif
}

static int lstat_path(uv_loop_t *loop, uv_fs_t *request, const char *path, size_t length) {
#ifdef _WIN32
  // Past MAX_PATH, Windows wants the namespaced form. Node's fs makes it; libuv does not.
  bool drive = length >= 248 && path[1] == ':';
  bool share = length >= 248 && path[0] == '\\' && path[1] == '\\' && path[2] != '?' && path[2] != '.';
  char *namespaced = drive || share ? malloc(length + 8) : NULL;
  if (namespaced) {
    strcpy(namespaced, drive ? "\\\\?\\" : "\\\\?\\UNC");
    strcat(namespaced, drive ? path : path + 1);
    for (char *at = namespaced; *at; at++) {
      if (*at == '/') *at = '\\';
    }
    int status = uv_fs_lstat(loop, request, namespaced, NULL);
    free(namespaced);
    return status;
  }
#endif
  (void)length;
  return uv_fs_lstat(loop, request, path, NULL);
}

static void fill(double *numbers, const uv_stat_t *stats, bool is_listed) {
  uint64_t format = stats->st_mode & 0170000;
  numbers[AT_KIND] = format == 0100000 ? KIND_FILE : format == 0040000 ? KIND_DIRECTORY : format == 0120000 ? KIND_LINK : KIND_OTHER;
  if (numbers[AT_KIND] == KIND_DIRECTORY && !is_listed) return;
  numbers[AT_SIZE] = (double)stats->st_size;
  numbers[AT_MTIME] = milliseconds(stats->st_mtim);
  numbers[AT_CTIME] = milliseconds(stats->st_ctim);
  numbers[AT_INODE] = (double)stats->st_ino;
}

static void stat_one(uv_loop_t *loop, folder_t folder, const char *path, size_t length, double *numbers) {
  bool is_listed = length > 0 && path[length - 1] == '/';
  uv_fs_t request;
  folder_answer_t answer = lstat_below(folder, path, length, &request.statbuf);
  if (answer == FOLDER_FOUND) fill(numbers, &request.statbuf, is_listed);
  if (answer != FOLDER_UNSURE) return;
  if (lstat_path(loop, &request, path, length) == 0) fill(numbers, &request.statbuf, is_listed);
  uv_fs_req_cleanup(&request);
}

// A thread takes this many paths at a time, and one is started for each PATHS_PER_THREAD.
enum { PATHS_PER_TURN = 64, PATHS_PER_THREAD = 300, MOST_THREADS = 4 };

typedef struct {
  uv_loop_t *loop;
  // Guards the three fields after it.
  uv_mutex_t mutex;
  const char *next_path;
  double *next_numbers;
  size_t left;
} batch_t;

// A call of libuv without a callback does not touch the loop, so any thread may make it.
static void work_off(void *argument) {
  batch_t *batch = argument;
  for (size_t count = 1; count > 0;) {
    uv_mutex_lock(&batch->mutex);
    const char *path = batch->next_path;
    double *numbers = batch->next_numbers;
    count = batch->left < PATHS_PER_TURN ? batch->left : PATHS_PER_TURN;
    for (size_t index = 0; index < count; index++) batch->next_path += strlen(batch->next_path) + 1;
    batch->next_numbers += count * FIELDS;
    batch->left -= count;
    uv_mutex_unlock(&batch->mutex);

    folder_t folder = open_common_folder(path, count);
    for (size_t index = 0; index < count; index++) {
      size_t length = strlen(path);
      stat_one(batch->loop, folder, path, length, numbers + index * FIELDS);
      path += length + 1;
    }
    close_folder(folder);
  }
}

// A thread that cannot be started costs speed only.
static void share_out(batch_t *batch) {
  uv_thread_t others[MOST_THREADS - 1];
  size_t wanted = batch->left / PATHS_PER_THREAD, started = 0;
  size_t cores = wanted > 1 ? uv_available_parallelism() : 1;
  while (started + 1 < wanted && started + 1 < cores && started + 1 < MOST_THREADS &&
         uv_thread_create(&others[started], work_off, batch) == 0) {
    started++;
  }
  work_off(batch);
  while (started > 0) uv_thread_join(&others[--started]);
}

static bool holds_paths(const uint8_t *paths, size_t length, size_t count) {
  for (size_t at = 0; count > 0; count--) {
    const uint8_t *end = memchr(paths + at, 0, length - at);
    if (!end) return false;
    at = (size_t)(end - paths) + 1;
  }
  return true;
}

static napi_value stat_batch(napi_env env, napi_callback_info info) {
  static const char usage[] = "statBatch takes a Uint8Array of paths, each ended by a NUL, and their count";
  napi_value args[2], buffer, result;
  size_t argc = 2, length;
  const uint8_t *paths;
  uint32_t count;
  if (napi_get_cb_info(env, info, &argc, args, NULL, NULL) != napi_ok) return NULL;
  if (!get_bytes(env, args[0], &paths, &length) || !get_exact_uint32(env, args[1], &count) || count > length ||
      !holds_paths(paths, length, count)) {
    return bad_argument(env, usage);
  }

  uv_loop_t *loop;
  void *data;
  uint64_t size = (uint64_t)count * FIELDS * sizeof(double);
  if (size != (size_t)size || napi_get_uv_event_loop(env, &loop) != napi_ok ||
      napi_create_arraybuffer(env, (size_t)size, &data, &buffer) != napi_ok ||
      napi_create_typedarray(env, napi_float64_array, (size_t)count * FIELDS, buffer, 0, &result) != napi_ok) {
    return out_of_memory(env);
  }
  if (size > 0) memset(data, 0, (size_t)size);

  batch_t batch = {.loop = loop, .next_path = (const char *)paths, .next_numbers = data, .left = count};
  if (uv_mutex_init(&batch.mutex) != 0) return out_of_memory(env);
  share_out(&batch);
  uv_mutex_destroy(&batch.mutex);
  return result;
}

napi_value export_osutil(napi_env env, napi_value exports) {
  napi_value function;
  if (napi_create_function(env, "statBatch", NAPI_AUTO_LENGTH, stat_batch, NULL, &function) != napi_ok) return NULL;
  return napi_set_named_property(env, exports, "statBatch", function) == napi_ok ? exports : NULL;
}
