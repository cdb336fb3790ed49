#include "addon.h"

NAPI_MODULE_INIT() {
  napi_value version;
  if (napi_create_uint32(env, TWIN_VERSION, &version) != napi_ok) return NULL;
  if (napi_set_named_property(env, exports, "version", version) != napi_ok) return NULL;
  return export_osutil(env, exports) ? export_nodemap(env, exports) : NULL;
}
