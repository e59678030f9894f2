cmake_minimum_required(VERSION 3.25)
project(life LANGUAGES CXX)

find_package(adtbench REQUIRED)
add_executable(life life.cpp)
target_link_libraries(life PRIVATE adtbench::analysis)
