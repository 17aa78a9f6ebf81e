{
  "targets": [
    {
      "target_name": "tindra",
      "sources": ["<!@(node scripts/native-config.mjs sources)"],
      "include_dirs": ["native"],
      "defines/": [["exclude", "."]],
      "cflags/": [["exclude", "."]],
      "cflags_cc/": [["exclude", "^-fno-(exceptions|rtti|strict-aliasing)$|^-std=gnu"]],
      "cflags_cc": ["<!@(node scripts/native-config.mjs cflags)"],
      "libraries": ["<!@(node scripts/native-config.mjs ldflags)"],
      "xcode_settings": {
        "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
        "GCC_ENABLE_CPP_RTTI": "YES",
        "MACOSX_DEPLOYMENT_TARGET": "13.3",
        "OTHER_CPLUSPLUSFLAGS": ["<!@(node scripts/native-config.mjs cflags)"]
      }
    }
  ]
}
