// What the native twins share. They are linked into one addon, so that a start pays for one dlopen at most.
#ifndef DEMANDLOAD_ADDON_H
#define DEMANDLOAD_ADDON_H

#define NAPI_VERSION 8
#include <node_api.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Equals `version` in each file of pure/, and in package.json.
#define TWIN_VERSION 1

napi_value export_osutil(napi_env env, napi_value exports);
napi_value export_nodemap(napi_env env, napi_value exports);

// Throws, unless Node-API already has, and returns the NULL that a callback then returns.
static inline napi_value fail(napi_env env, const char *code, const char *message) {
  bool pending = false;
  napi_is_exception_pending(env, &pending);
  if (!pending) napi_throw_error(env, code, message);
  return NULL;
}

static inline napi_value bad_argument(napi_env env, const char *message) {
  return fail(env, "ERR_DEMANDLOAD_ARGUMENT", message);
}

static inline napi_value out_of_memory(napi_env env) {
  return fail(env, "ERR_DEMANDLOAD_MEMORY", "Out of memory");
}

// `*bytes` may be NULL when `*length` is 0.
static inline bool get_bytes(napi_env env, napi_value value, const uint8_t **bytes, size_t *length) {
  napi_typedarray_type type;
  void *data = NULL;
  if (napi_get_typedarray_info(env, value, &type, length, &data, NULL, NULL) != napi_ok) return false;
  *bytes = data;
  return type == napi_uint8_array;
}

// napi_get_value_uint32 would wrap and round instead of refusing.
static inline bool get_exact_uint32(napi_env env, napi_value value, uint32_t *result) {
  double number;
  if (napi_get_value_double(env, value, &number) != napi_ok || !(number >= 0 && number <= UINT32_MAX)) return false;
  *result = (uint32_t)number;
  return *result == number;
}

#endif
