# usage: cmake -D FOLDER=daemon/store -D "VISIBLE=folder;..." -P check_includes.cmake
#
# Fails if a source file in FOLDER includes a file of the project from a folder that is not in VISIBLE. The paths are
# relative to the working directory.
cmake_minimum_required(VERSION 3.25)

file(GLOB files RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${FOLDER}/*.cpp ${FOLDER}/*.hpp)
foreach(file IN LISTS files)
  file(STRINGS ${file} lines REGEX "^[ \t]*#[ \t]*include" ENCODING UTF-8)
  foreach(line IN LISTS lines)
    string(REGEX MATCH "[\"<]([^\">]+)" ignored "${line}")
    set(included "${CMAKE_MATCH_1}")
    # The compiler first looks beside the file that has the include, and then at the root of the project.
    if(EXISTS "${CMAKE_CURRENT_SOURCE_DIR}/${FOLDER}/${included}")
      set(included "${FOLDER}/${included}")
    elseif(NOT EXISTS "${CMAKE_CURRENT_SOURCE_DIR}/${included}")
      continue()
    endif()
    cmake_path(NORMAL_PATH included)
    cmake_path(GET included PARENT_PATH included_folder)
    if(NOT included_folder IN_LIST VISIBLE)
      message(SEND_ERROR "${file} includes ${included}, but ${FOLDER} may not use ${included_folder}. "
        "Move the code that both need into an earlier folder. docs/development.md shows the order.")
    endif()
  endforeach()
endforeach()
