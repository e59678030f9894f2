"""Prints all that programs may rely on, a line each: the API, the commands with their flags, and the models.

To release, let this replace interface.txt, once the test has shown that it holds all of the old.
"""

import re
import subprocess

from google.protobuf import descriptor_pb2

from program import ROOT, run


def api(messages, enums, prefix):
    for enum in enums:
        yield from (f"enum {prefix}{enum.name} {value.name} {value.number}" for value in enum.value)
    for message in messages:
        for field in message.field:
            kind = field.type_name or field.Type.Name(field.type)
            group = field.HasField("oneof_index") and message.oneof_decl[field.oneof_index].name
            yield (f"field {prefix}{message.name} {field.name} {field.number} {kind}"
                   f"{' repeated' * (field.label == field.LABEL_REPEATED)}{f' in {group}' * bool(group)}")
        yield from api(message.nested_type, message.enum_type, f"{prefix}{message.name}.")


def lines():
    packed = subprocess.check_output(["protoc", "-I", ROOT / "proto", "-o", "/dev/stdout",
                                      *sorted((ROOT / "proto").rglob("*.proto"))])
    for file in descriptor_pb2.FileDescriptorSet.FromString(packed).file:
        yield from api(file.message_type, file.enum_type, file.package + ".")
        for service in file.service:
            for call in service.method:
                ends = "stream " * call.client_streaming + call.input_type, "stream " * call.server_streaming
                yield f"rpc {file.package}.{service.name} {call.name} {ends[0]} {ends[1]}{call.output_type}"
    for command in re.findall(r"^  (\w+) ", run("--help").stdout.split("Subcommands:")[1], re.M):
        flags, _, models = run(command, "--help").stdout.partition("Models:")
        yield " ".join(
            ["flags", command, *re.findall(r"--[\w-]+", " ".join(re.findall(r"^  (-\S+)", flags, re.M)))])
        yield from (f"model {name}" for name in re.findall(r"^  (\S+)", models, re.M))


if __name__ == "__main__":
    print(*lines(), sep="\n")
