"""Encodes JSON with Python's protobuf, and says for each case whether our bytes mean the same.

Takes a descriptor set, and on standard input a list of [message, JSON text, our bytes in hex or null].
"""

import json
import sys

from google.protobuf import descriptor_pb2, descriptor_pool, json_format, message_factory

pool = descriptor_pool.DescriptorPool()
with open(sys.argv[1], "rb") as described:
    for file in descriptor_pb2.FileDescriptorSet.FromString(described.read()).file:
        pool.Add(file)
class_of = getattr(message_factory, "GetMessageClass", None) or message_factory.MessageFactory(pool).GetPrototype


def judge(name, text, ours):
    message = class_of(pool.FindMessageTypeByName(name))
    try:
        theirs = json_format.Parse(text, message(), descriptor_pool=pool).SerializeToString(deterministic=True)
    except Exception:
        return "both refuse" if ours is None else "only Python refuses"
    if ours is None:
        return "only we refuse"
    again = message.FromString(bytes.fromhex(ours)).SerializeToString(deterministic=True)
    return "same" if again == theirs else f"ours {again.hex()}, Python's {theirs.hex()}"


print(json.dumps([judge(*case) for case in json.load(sys.stdin)]))
