find_package(Protobuf REQUIRED)
find_package(gRPC CONFIG REQUIRED)

set(out ${CMAKE_CURRENT_BINARY_DIR}/adtbench/v1)
set(sources ${out}/bench.grpc.pb.cc)
set(headers ${out}/bench.grpc.pb.h)
foreach(name bench charts fit foresight plan)
  list(APPEND protos ${CMAKE_CURRENT_SOURCE_DIR}/adtbench/v1/${name}.proto)
  list(APPEND sources ${out}/${name}.pb.cc)
  list(APPEND headers ${out}/${name}.pb.h)
endforeach()
add_custom_command(
  OUTPUT ${sources} ${headers}
  COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} --cpp_out=. --grpc_out=.
          --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin> ${protos}
  DEPENDS ${protos})

add_library(adtbench_proto STATIC ${sources})
target_compile_options(adtbench_proto PRIVATE -O1)
target_include_directories(adtbench_proto SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(adtbench_proto PUBLIC protobuf::libprotobuf gRPC::grpc++)
