# usage: cmake -D OUTPUT=folder -P make_headers.cmake
#
# Writes the headers to install into OUTPUT. The working directory is the root of the project.
#
# - The public headers, at the top of analysis/, are copied as they are.
# - Each released path in forwarded_headers.txt gets a header that only includes the present one.
# - The headers that those need go below analysis/internal/, so that their new paths do not become a promise too.
cmake_minimum_required(VERSION 3.25)

set(internal_include "#include \"analysis/([^\"]+/[^\"]+)\"")

function(copy_internal_header header)
  string(REGEX REPLACE "^analysis/" "${OUTPUT}/analysis/internal/" copy ${header})
  if(EXISTS ${copy})
    return()
  endif()
  file(READ ${header} text)
  string(REGEX MATCHALL "${internal_include}" includes "${text}")
  string(REGEX REPLACE "${internal_include}" "#include \"analysis/internal/\\1\"" text "${text}")
  file(WRITE ${copy} "${text}")
  list(TRANSFORM includes REPLACE "${internal_include}" "analysis/\\1")
  foreach(included IN LISTS includes)
    copy_internal_header(${included})
  endforeach()
endfunction()

file(REMOVE_RECURSE ${OUTPUT})
file(GLOB public_headers analysis/*.hpp)
file(COPY ${public_headers} DESTINATION ${OUTPUT}/analysis)

file(STRINGS ${CMAKE_CURRENT_LIST_DIR}/forwarded_headers.txt lines REGEX "^analysis/")
foreach(line IN LISTS lines)
  string(REGEX MATCH "^([^ ]+) +analysis/([^ ]+)$" ignored ${line})
  file(WRITE ${OUTPUT}/${CMAKE_MATCH_1} "#pragma once\n\n"
    "// This path is kept for programs that were written for an earlier release.\n"
    "#include \"analysis/internal/${CMAKE_MATCH_2}\"\n")
  copy_internal_header(analysis/${CMAKE_MATCH_2})
endforeach()
