cmake_minimum_required(VERSION 3.25)
project(adtbench VERSION 0.1.0 LANGUAGES C CXX)

option(ADTBENCH_TESTS "Build the tests" OFF)
option(ADTBENCH_WERROR "Treat compiler warnings as errors" OFF)
set(ADTBENCH_SANITIZE "" CACHE STRING "Sanitizers to build with, as for -fsanitize")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

find_program(CCACHE ccache)
if(CCACHE)
  # With relative paths, checkouts in different folders share one cache.
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_NOHASHDIR=1 ${CCACHE})
endif()

add_compile_options(-Wall -Wextra $<$<BOOL:${ADTBENCH_WERROR}>:-Werror>)
if(ADTBENCH_SANITIZE)
  add_compile_options(-fsanitize=${ADTBENCH_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer -O1 -g1)
  add_link_options(-fsanitize=${ADTBENCH_SANITIZE})
  # Asio uses fences, of which GCC says in every file that the thread sanitizer cannot follow them.
  add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-tsan>)
endif()

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(Boost 1.74 REQUIRED)
find_package(fmt REQUIRED)

# Lets the users of `target` write #include "folder/file.hpp" for this folder and no other, so that an include
# against the direction of the dependencies does not compile.
function(export_folder target)
  cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME folder)
  set(root ${PROJECT_BINARY_DIR}/include/${target})
  file(MAKE_DIRECTORY ${root})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${root}/${folder} SYMBOLIC)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${root}>)
endfunction()

add_subdirectory(analysis)
add_subdirectory(drivers)
add_subdirectory(proto)
add_subdirectory(daemon)
add_subdirectory(packaging)
if(ADTBENCH_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
