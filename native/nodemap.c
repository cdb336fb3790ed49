// The native twin of pure/nodemap.ts, which documents the format. Both must write the same bytes.
#include <stdlib.h>
#include <string.h>

#include "addon.h"

enum { BLOCK_SIZE = 64, LEAF_SIZE = 32, KEY_SIZE = 20, DIGITS = 40, CHECK_SEED = 0x6e6f6465, MAX_SIZE = 1 << 30 };
// A slot's low bits. DAMAGED is never stored: descend() returns it.
enum { EMPTY, BRANCH, LEAF, DAMAGED };

// Words are kept as bytes, so that neither the host's byte order nor its alignment rules matter.
typedef struct { uint8_t bytes[4]; } Word;
typedef struct { Word slots[16]; } Branch;
typedef struct { uint8_t key[KEY_SIZE]; Word value, check, zero; } Leaf;

// An array of negative size does not compile. MSVC has no _Static_assert in its default mode.
typedef char a_branch_is_one_block[sizeof(Branch) == BLOCK_SIZE ? 1 : -1];
typedef char a_leaf_is_half_a_block[sizeof(Leaf) == LEAF_SIZE && 2 * LEAF_SIZE == BLOCK_SIZE ? 1 : -1];

typedef struct {
  uint8_t *bytes;
  uint32_t length, capacity;
  uint32_t frozen;      // Blocks below this offset are loaded or taken: a change goes to a copy.
  uint32_t spare_leaf;  // The offset of the free half of the newest leaf block, or 0.
} Nodemap;

static uint32_t read_big_endian(const uint8_t *at) {
  return (uint32_t)at[0] << 24 | (uint32_t)at[1] << 16 | (uint32_t)at[2] << 8 | at[3];
}

static Word big_endian(uint32_t value) {
  return (Word){{(uint8_t)(value >> 24), (uint8_t)(value >> 16), (uint8_t)(value >> 8), (uint8_t)value}};
}

static unsigned digit_at(const uint8_t *key, unsigned index) { return index & 1 ? key[index / 2] & 15 : key[index / 2] >> 4; }
static Branch *branch_at(const Nodemap *map, uint32_t slot) { return (Branch *)(map->bytes + slot - BRANCH); }
static Leaf *leaf_at(const Nodemap *map, uint32_t slot) { return (Leaf *)(map->bytes + slot - LEAF); }
static uint32_t root_slot(const Nodemap *map) { return map->length - BLOCK_SIZE + BRANCH; }

static unsigned shared_digits(const Leaf *leaf, const uint8_t *key) {
  unsigned count = 0;
  while (count < DIGITS && digit_at(leaf->key, count) == digit_at(key, count)) count++;
  return count;
}

static uint32_t check_word(const Leaf *leaf) {
  uint32_t word = CHECK_SEED ^ read_big_endian(leaf->value.bytes);
  for (unsigned at = 0; at < KEY_SIZE; at += 4) word ^= read_big_endian(leaf->key + at);
  return word;
}

static bool is_intact(const Leaf *leaf) { return check_word(leaf) == read_big_endian(leaf->check.bytes); }

// The slots met on the way down, the root's own not counted.
typedef struct { uint32_t slots[DIGITS]; unsigned length; } Path;

// Follows at most `digits` digits and returns the last slot. Only this function reads slots, and it checks each:
// an aligned target below the root lies wholly inside the bytes. The limit on depth ends any cycle.
static uint32_t descend(const Nodemap *map, const uint8_t *key, unsigned digits, Path *path) {
  path->length = 1;
  if (map->length == 0) return EMPTY;
  uint32_t slot = root_slot(map), root = slot - BRANCH;
  for (unsigned depth = 0; depth < digits; depth++) {
    slot = path->slots[depth] = read_big_endian(branch_at(map, slot)->slots[digit_at(key, depth)].bytes);
    path->length = depth + 1;
    if (slot == EMPTY || (slot < root && slot % LEAF_SIZE == LEAF)) return slot;
    if (slot >= root || slot % BLOCK_SIZE != BRANCH) return DAMAGED;
  }
  return digits == DIGITS ? DAMAGED : slot;
}

static void append_root(Nodemap *map) {
  uint8_t *end = map->bytes + map->length;
  if (map->length > 0) memcpy(end, end - BLOCK_SIZE, BLOCK_SIZE);
  else memset(end, 0, BLOCK_SIZE);
  map->length += BLOCK_SIZE;
}

// The root must stay last, so it moves up and its place is the new block.
static uint32_t new_block(Nodemap *map) {
  uint32_t block = map->length - BLOCK_SIZE;
  append_root(map);
  memset(map->bytes + block, 0, BLOCK_SIZE);
  return block;
}

static uint32_t new_leaf(Nodemap *map) {
  uint32_t leaf = map->spare_leaf ? map->spare_leaf : new_block(map);
  map->spare_leaf = leaf % BLOCK_SIZE == 0 ? leaf + LEAF_SIZE : 0;
  return leaf + LEAF;
}

static uint32_t thaw(Nodemap *map, uint32_t branch) {
  if (branch - BRANCH >= map->frozen) return branch;
  uint32_t copy = new_block(map) + BRANCH;
  *branch_at(map, copy) = *branch_at(map, branch);
  return copy;
}

static uint32_t link_child(Nodemap *map, uint32_t branch, unsigned digit, uint32_t child) {
  branch_at(map, branch)->slots[digit] = big_endian(child);
  return branch;
}

// Adds at most DIGITS + 2 blocks. `end` is the last slot of `path`; a leaf there has `shared` digits of the key.
static void insert(Nodemap *map, const uint8_t *key, uint32_t value, const Path *path, uint32_t end, unsigned shared) {
  if (map->length == map->frozen) append_root(map);
  uint32_t child = end != EMPTY && shared == DIGITS && end - LEAF >= map->frozen ? end : new_leaf(map);
  Leaf *leaf = leaf_at(map, child);
  memcpy(leaf->key, key, KEY_SIZE);
  leaf->value = big_endian(value);
  leaf->check = big_endian(check_word(leaf));
  if (shared < DIGITS) {
    child = link_child(map, new_block(map) + BRANCH, digit_at(key, shared), child);
    link_child(map, child, digit_at(leaf_at(map, end)->key, shared), end);
  }
  for (unsigned depth = (shared < DIGITS ? shared : path->length) - 1; depth > 0; depth--) {
    uint32_t branch = depth < path->length ? thaw(map, path->slots[depth - 1]) : new_block(map) + BRANCH;
    child = link_child(map, branch, digit_at(key, depth), child);
  }
  link_child(map, root_slot(map), digit_at(key, 0), child);
}

static napi_value damaged(napi_env env) {
  return fail(env, "ERR_DEMANDLOAD_NODEMAP_DAMAGED", "The bytes of the nodemap are damaged");
}

// Throws if there is no room.
static bool reserve(napi_env env, Nodemap *map, uint32_t extra) {
  uint32_t needed = map->length + extra;
  if (needed <= map->capacity) return true;
  if (needed > MAX_SIZE) return fail(env, "ERR_DEMANDLOAD_NODEMAP_FULL", "A nodemap holds at most 1 GiB");
  uint8_t *grown = realloc(map->bytes, needed + needed / 2);
  if (!grown) return out_of_memory(env);
  map->bytes = grown;
  map->capacity = needed + needed / 2;
  return true;
}

// Node-API has already checked that `this` of a method was made by the constructor.
static Nodemap *receiver(napi_env env, napi_callback_info info, size_t argc, napi_value *args) {
  napi_value self;
  void *map;
  if (napi_get_cb_info(env, info, &argc, args, &self, NULL) == napi_ok && napi_unwrap(env, self, &map) == napi_ok) return map;
  bad_argument(env, "The receiver is not a Nodemap");
  return NULL;
}

// Copies the key: another thread could change one that lies in shared memory.
static bool get_key(napi_env env, napi_value value, uint8_t *key) {
  const uint8_t *bytes;
  size_t length;
  if (!get_bytes(env, value, &bytes, &length) || length != KEY_SIZE) return bad_argument(env, "A key is a Uint8Array of 20 bytes");
  memcpy(key, bytes, KEY_SIZE);
  return true;
}

// A NULL with no exception is `undefined`.
static napi_value look_up(napi_env env, const Nodemap *map, const uint8_t *key, unsigned digits) {
  Path path;
  napi_value value;
  uint32_t slot = descend(map, key, digits, &path);
  if (slot == DAMAGED) return damaged(env);
  if (slot & BRANCH) return fail(env, "ERR_DEMANDLOAD_NODEMAP_AMBIGUOUS", "More than one key has this prefix");
  if (slot == EMPTY || shared_digits(leaf_at(map, slot), key) < digits) return NULL;
  if (!is_intact(leaf_at(map, slot))) return damaged(env);
  return napi_create_uint32(env, read_big_endian(leaf_at(map, slot)->value.bytes), &value) == napi_ok ? value : NULL;
}

static napi_value get(napi_env env, napi_callback_info info) {
  napi_value argument;
  uint8_t key[KEY_SIZE];
  Nodemap *map = receiver(env, info, 1, &argument);
  return map && get_key(env, argument, key) ? look_up(env, map, key, DIGITS) : NULL;
}

static int hex_value(char16_t letter) {
  if (letter >= '0' && letter <= '9') return letter - '0';
  return (letter | 0x20) >= 'a' && (letter | 0x20) <= 'f' ? (letter | 0x20) - 'a' + 10 : -1;
}

static napi_value find_prefix(napi_env env, napi_callback_info info) {
  napi_value argument;
  char16_t text[DIGITS + 2];
  uint8_t key[KEY_SIZE] = {0};
  size_t digits = 0;
  Nodemap *map = receiver(env, info, 1, &argument);
  if (!map) return NULL;
  bool valid = napi_get_value_string_utf16(env, argument, text, DIGITS + 2, &digits) == napi_ok && digits >= 1 && digits <= DIGITS;
  for (size_t index = 0; valid && index < digits; index++) {
    int digit = hex_value(text[index]);
    valid = digit >= 0;
    if (valid) key[index / 2] |= (uint8_t)(index & 1 ? digit : digit << 4);
  }
  return valid ? look_up(env, map, key, (unsigned)digits) : bad_argument(env, "A prefix is 1 to 40 hexadecimal digits");
}

static napi_value set(napi_env env, napi_callback_info info) {
  napi_value args[2];
  uint8_t key[KEY_SIZE];
  uint32_t value;
  Path path;
  Nodemap *map = receiver(env, info, 2, args);
  if (!map || !get_key(env, args[0], key)) return NULL;
  if (!get_exact_uint32(env, args[1], &value)) return bad_argument(env, "A value is an unsigned 32-bit integer");

  uint32_t end = descend(map, key, DIGITS, &path);
  if (end == DAMAGED) return damaged(env);
  unsigned shared = end == EMPTY ? DIGITS : shared_digits(leaf_at(map, end), key);
  if (shared < path.length) return damaged(env);
  if (end != EMPTY && shared == DIGITS) {
    if (!is_intact(leaf_at(map, end))) return damaged(env);
    if (read_big_endian(leaf_at(map, end)->value.bytes) == value) return NULL;
  }
  if (reserve(env, map, (DIGITS + 2) * BLOCK_SIZE)) insert(map, key, value, &path, end, shared);
  return NULL;
}

static napi_value take_added(napi_env env, napi_callback_info info) {
  napi_value buffer, added;
  void *data;
  Nodemap *map = receiver(env, info, 0, NULL);
  if (!map) return NULL;
  size_t size = map->length - map->frozen;
  if (napi_create_arraybuffer(env, size, &data, &buffer) != napi_ok ||
      napi_create_typedarray(env, napi_uint8_array, size, buffer, 0, &added) != napi_ok) {
    return out_of_memory(env);
  }
  if (size > 0) memcpy(data, map->bytes + map->frozen, size);
  map->frozen = map->length;
  map->spare_leaf = 0;
  return added;
}

static void release(napi_env env, void *map, void *hint) {
  (void)env, (void)hint;
  free(((Nodemap *)map)->bytes);
  free(map);
}

// The bytes are copied: JavaScript could detach or shrink their buffer between two calls.
static napi_value construct(napi_env env, napi_callback_info info) {
  napi_value argument, self, target;
  napi_valuetype type;
  size_t argc = 1, length = 0;
  const uint8_t *bytes = NULL;
  if (napi_get_cb_info(env, info, &argc, &argument, &self, NULL) != napi_ok || napi_typeof(env, argument, &type) != napi_ok) return NULL;
  if (napi_get_new_target(env, info, &target) != napi_ok || !target) return bad_argument(env, "Nodemap needs `new`");
  if (type != napi_undefined && !get_bytes(env, argument, &bytes, &length)) return bad_argument(env, "A nodemap loads from a Uint8Array");
  if (length % BLOCK_SIZE != 0 || length > MAX_SIZE) return damaged(env);

  Nodemap *map = calloc(1, sizeof *map);
  if (!map) return out_of_memory(env);
  map->length = map->capacity = map->frozen = (uint32_t)length;
  if (length > 0 && (map->bytes = malloc(length))) memcpy(map->bytes, bytes, length);
  if ((length == 0 || map->bytes) && napi_wrap(env, self, map, release, NULL, NULL) == napi_ok) return self;
  release(env, map, NULL);
  return out_of_memory(env);
}

napi_value export_nodemap(napi_env env, napi_value exports) {
  const napi_property_descriptor methods[] = {
    {"get", NULL, get, NULL, NULL, NULL, napi_default_method, NULL},
    {"findPrefix", NULL, find_prefix, NULL, NULL, NULL, napi_default_method, NULL},
    {"set", NULL, set, NULL, NULL, NULL, napi_default_method, NULL},
    {"takeAdded", NULL, take_added, NULL, NULL, NULL, napi_default_method, NULL},
  };
  napi_value constructor;
  size_t count = sizeof methods / sizeof *methods;
  if (napi_define_class(env, "Nodemap", NAPI_AUTO_LENGTH, construct, NULL, count, methods, &constructor) != napi_ok) return NULL;
  return napi_set_named_property(env, exports, "Nodemap", constructor) == napi_ok ? exports : NULL;
}
