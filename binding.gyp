{
  "targets": [
    {
      "target_name": "meteorcap",
      "sources": [
        "native/addon.cc",
        "native/sys/calls.cc",
        "native/sys/device-thread.cc",
        "native/sys/ioctl-call.cc",
        "native/sys/pump.cc",
        "native/sys/region.cc",
        "native/sys/signals.cc",
        "native/sys/watcher.cc",
        "native/pixel/avx2-rgb.cc",
        "native/pixel/avx2-yuv.cc",
        "native/pixel/avx512.cc",
        "native/pixel/binding.cc",
        "native/pixel/color.cc",
        "native/pixel/convert.cc",
        "native/pixel/formats.cc",
        "native/pixel/kernels.cc",
        "native/pixel/neon.cc",
        "native/pixel/read-bayer.cc",
        "native/pixel/read-yuv.cc",
        "native/pixel/request.cc",
        "native/pixel/row-reader.cc",
        "native/pixel/sn9c10x.cc",
      ],
      "include_dirs": ["<!(node -p \"require('node-addon-api').include_dir\")"],
      "defines": ["NAPI_VERSION=8", "NAPI_CPP_EXCEPTIONS", "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"],
      "cflags!": ["-fno-exceptions"],
      "cflags_cc!": ["-fno-exceptions"],
      "cflags_cc": ["-std=c++17", "-fexceptions", "-fvisibility=hidden"],
      # Signal handlers and closing threads may outlive the worker that loaded the addon.
      "ldflags": ["-Wl,-z,nodelete"],
    }
  ]
}
