// Binds the addon to the executable that loads it, whatever that is called. An import table would have to name
// node.exe, and in a renamed or embedding executable Windows would then load a second Node. node-gyp's builds have a
// delay-load hook for this. zig.mjs defines IMPORTS as `IMPORT(name) ...`, for each function of Node that is used.
#include <windows.h>

#define IMPORT(name) FARPROC __imp_##name;
IMPORTS
#undef IMPORT

// zig's link command names this symbol of the C runtime. The addon has no thread-local data.
ULONG _tls_index;

// The entry point itself: no start-up code of a C runtime is linked, and the addon needs none.
BOOL WINAPI _DllMainCRTStartup(HINSTANCE addon, DWORD reason, LPVOID reserved) {
  (void)addon;
  (void)reserved;
  if (reason != DLL_PROCESS_ATTACH) return TRUE;
  HMODULE node = GetModuleHandleW(NULL);
#define IMPORT(name) \
  if (!(__imp_##name = GetProcAddress(node, #name))) return FALSE;
  IMPORTS
  return TRUE;
}
