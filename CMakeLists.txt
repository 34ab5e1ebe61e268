# The addon by way of cmake-js, for programs that embed Node. npm's own route is binding.gyp.
cmake_minimum_required(VERSION 3.15)
project(meteorcap LANGUAGES CXX)

set(METEORCAP_SANITIZE "" CACHE STRING "What to pass to -fsanitize=, such as address,undefined")
option(METEORCAP_NO_REALTIME_SIGNALS "Use the signals of a system that has no real-time ones, as OpenBSD" OFF)

if(NOT CMAKE_JS_INC)
  message(FATAL_ERROR "Run cmake-js, or set CMAKE_JS_INC to the folders that hold node_api.h and napi.h.")
endif()

# cmake-js brings Node-API's headers, but not libuv's. Node installs those beside itself.
execute_process(COMMAND node -p "path.resolve(process.execPath, '../../include/node')"
                OUTPUT_VARIABLE node_headers OUTPUT_STRIP_TRAILING_WHITESPACE)
find_path(UV_INCLUDE_DIR uv.h HINTS ${CMAKE_JS_INC} ${node_headers})
if(NOT UV_INCLUDE_DIR)
  message(FATAL_ERROR "uv.h was not found. Install Node's headers or libuv's, or set UV_INCLUDE_DIR.")
endif()
find_package(Threads REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS native/*.cc)
add_library(meteorcap MODULE ${sources})
set_target_properties(meteorcap PROPERTIES PREFIX "" SUFFIX .node CXX_STANDARD 17 CXX_STANDARD_REQUIRED ON
                                           CXX_VISIBILITY_PRESET hidden)
target_include_directories(meteorcap SYSTEM PRIVATE ${CMAKE_JS_INC} ${UV_INCLUDE_DIR})
target_compile_definitions(meteorcap PRIVATE NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS
                                             NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS _FILE_OFFSET_BITS=64)
target_link_libraries(meteorcap PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
# See binding.gyp.
target_link_options(meteorcap PRIVATE LINKER:-z,nodelete)

if(METEORCAP_NO_REALTIME_SIGNALS)
  target_compile_definitions(meteorcap PRIVATE METEORCAP_NO_REALTIME_SIGNALS)
endif()

if(METEORCAP_SANITIZE)
  target_compile_options(meteorcap PRIVATE -fsanitize=${METEORCAP_SANITIZE} -fno-sanitize-recover=all
                                           -fno-omit-frame-pointer -O1 -g1)
  target_link_options(meteorcap PRIVATE -fsanitize=${METEORCAP_SANITIZE})
endif()
