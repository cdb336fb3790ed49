{
  "targets": [
    {
      "target_name": "demandload",
      "sources": ["addon.c", "nodemap.c", "osutil.c"],
      "cflags": ["-std=gnu11", "-fvisibility=hidden"],
      # gyp links with the C++ driver. Mapping libstdc++ for plain C would only slow dlopen down.
      "conditions": [["OS=='linux'", { "ldflags": ["-Wl,--as-needed"] }]],
      "xcode_settings": { "GCC_SYMBOLS_PRIVATE_EXTERN": "YES" }
    }
  ]
}
