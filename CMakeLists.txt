cmake_minimum_required(VERSION 3.18)
project(tindra CXX)

set(TINDRA_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

function(read_native_config name)
  execute_process(
    COMMAND node scripts/native-config.mjs ${name}
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
    OUTPUT_VARIABLE lines
    OUTPUT_STRIP_TRAILING_WHITESPACE
    RESULT_VARIABLE failed)
  if(failed)
    message(FATAL_ERROR "Could not find the ${name}. `npm run build` installs what is missing.")
  endif()
  string(REPLACE "\n" ";" lines "${lines}")
  set(${name} ${lines} PARENT_SCOPE)
endfunction()

read_native_config(sources)
read_native_config(cflags)
read_native_config(ldflags)
# Configure again when the list changes.
file(GLOB_RECURSE watched CONFIGURE_DEPENDS native/*.cpp)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS scripts/native-config.mjs)

find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()

# With only the shared flags, and gyp's way of listing headers, ccache serves both builds.
set(CMAKE_CXX_FLAGS_RELEASE "")
set(CMAKE_DEPFILE_FLAGS_CXX "-MMD -MF <DEP_FILE>")

add_library(tindra MODULE ${sources})
set_target_properties(tindra PROPERTIES PREFIX "" SUFFIX ".node" POSITION_INDEPENDENT_CODE OFF)
target_include_directories(tindra PRIVATE native)
target_compile_options(tindra PRIVATE ${cflags})
target_link_libraries(tindra PRIVATE ${ldflags})

# Windows links against a list of what node.exe exports.
if(WIN32)
  read_native_config(napi_definitions)
  execute_process(COMMAND ${CMAKE_DLLTOOL} -d ${napi_definitions} -l ${PROJECT_BINARY_DIR}/libnode.a)
  target_link_libraries(tindra PRIVATE ${PROJECT_BINARY_DIR}/libnode.a)
endif()

# For Clang, which builds this in a third of GCC's time. Optimising would double it. The
# sanitizer's runtime is not linked: scripts/sanitize.mjs preloads it.
if(TINDRA_SANITIZE)
  target_compile_definitions(tindra PRIVATE TINDRA_SANITIZE)
  target_compile_options(tindra PRIVATE -fsanitize=${TINDRA_SANITIZE} -fno-sanitize-recover=all -O0 -g1)
  # Otherwise Node's own copies of inline functions, which are not instrumented, would be called.
  target_link_options(tindra PRIVATE -Wl,-Bsymbolic-functions)
  target_precompile_headers(tindra PRIVATE <algorithm> <cmath> <functional> <map> <memory> <mutex>
                            <optional> <span> <string> <unordered_map> <vector>)
endif()
