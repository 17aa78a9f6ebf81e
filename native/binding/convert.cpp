#include "binding/convert.h"

#include <array>

namespace tindra {
namespace {

constexpr napi_type_tag kHandleTag{0x74696e6472612d68, 0x8f1c4be26a07d953};
/// Below this, a copy is cheaper than a finalizer.
constexpr size_t kMinSharedBytes = 16'384;

struct ArrayKind {
  napi_typedarray_type type;
  size_t width;
};
/// In the order of TypedArray::Kind.
constexpr std::array<ArrayKind, 5> kArrayKinds{{{napi_uint8_array, 1},
                                                {napi_int32_array, 4},
                                                {napi_bigint64_array, 8},
                                                {napi_float32_array, 4},
                                                {napi_float64_array, 8}}};

struct HandleBox {
  void release(Napi::BasicEnv env) {
    handle.reset();
    if (reportedBytes != 0) Napi::MemoryManagement::AdjustExternalMemory(env, -reportedBytes);
    reportedBytes = 0;
  }

  std::shared_ptr<const Handle> handle;
  int64_t reportedBytes;
};

HandleBox& boxOf(Napi::Value value) {
  if (!value.IsExternal() || !value.As<Napi::External<HandleBox>>().CheckTypeTag(&kHandleTag)) {
    failInternally("a value that is not a handle");
  }
  return *value.As<Napi::External<HandleBox>>().Data();
}

Napi::Value handleToJs(Napi::Env env, std::shared_ptr<const Handle> handle) {
  const auto bytes = static_cast<int64_t>(handle->memoryBytes());
  auto box = std::make_unique<HandleBox>(HandleBox{std::move(handle), bytes});
  const auto external =
      Napi::External<HandleBox>::New(env, box.get(), [](Napi::BasicEnv from, HandleBox* held) {
        std::unique_ptr<HandleBox>(held)->release(from);
      });
  static_cast<void>(box.release());  // The finalizer frees it.
  external.TypeTag(&kHandleTag);
  if (bytes != 0) Napi::MemoryManagement::AdjustExternalMemory(env, bytes);
  return external;
}

/// A view of the array's memory that does not keep it alive.
TypedArray viewOf(Napi::Value value) {
  if (value.IsDataView()) {
    const auto bytes = value.As<Napi::DataView>();
    return {TypedArray::Kind::Uint8, Buffer(nullptr, bytes.Data(), bytes.ByteLength())};
  }
  napi_typedarray_type type{};
  size_t length = 0;
  void* data = nullptr;
  napi_get_typedarray_info(value.Env(), value, &type, &length, &data, nullptr, nullptr);
  for (size_t i = 0; i < kArrayKinds.size(); ++i) {
    if (kArrayKinds[i].type != type) continue;
    return {static_cast<TypedArray::Kind>(i), Buffer(nullptr, data, length * kArrayKinds[i].width)};
  }
  failInternally("a typed array of an unsupported kind");
}

TypedArray copyArray(Napi::Value value) {
  const auto [kind, view] = viewOf(value);
  return {kind, Array<char>::copyOf({view.as<char>(), view.bytes()}).freeze()};
}

TypedArray borrowArray(Napi::Value value, const std::shared_ptr<Mailbox>& mailbox) {
  const auto [kind, view] = viewOf(value);
  if (view.bytes() < kMinSharedBytes) return copyArray(value);
  napi_ref reference = nullptr;
  napi_create_reference(value.Env(), value, 1, &reference);
  const std::shared_ptr<const void> owner(reference, [mailbox](napi_ref held) {
    mailbox->post([held](Napi::Env env) { napi_delete_reference(env, held); });
  });
  return {kind, Buffer(owner, view.as<char>(), view.bytes())};
}

Napi::ArrayBuffer bufferToJs(Napi::Env env, const Buffer& buffer) {
  if (buffer.bytes() >= kMinSharedBytes) {
    auto owner = std::make_unique<Buffer>(buffer);
    const auto drop = [](auto, void*, void* held) { delete static_cast<Buffer*>(held); };
    napi_value shared = nullptr;
    if (napi_create_external_arraybuffer(env, const_cast<char*>(buffer.as<char>()), buffer.bytes(),
                                         drop, owner.get(), &shared) == napi_ok) {
      static_cast<void>(owner.release());  // `drop` frees it.
      return {env, shared};
    }
  }
  auto copy = Napi::ArrayBuffer::New(env, buffer.bytes());
  if (buffer.bytes() != 0) std::memcpy(copy.Data(), buffer.as<char>(), buffer.bytes());
  return copy;
}

Napi::Value typedArrayToJs(Napi::Env env, const TypedArray& array) {
  const auto [type, width] = kArrayKinds[static_cast<size_t>(array.kind)];
  napi_value result = nullptr;
  const napi_status status = napi_create_typedarray(env, type, array.buffer.bytes() / width,
                                                    bufferToJs(env, array.buffer), 0, &result);
  NAPI_THROW_IF_FAILED(env, status, {});
  return {env, result};
}

Value objectFromJs(Napi::Object object, const std::shared_ptr<Mailbox>& mailbox) {
  if (object.IsTypedArray()) return copyArray(object);
  if (object.IsDataView()) return borrowArray(object, mailbox);
  const Napi::HandleScope scope(object.Env());
  if (object.IsArray()) {
    Value::List items(object.As<Napi::Array>().Length());
    for (uint32_t i = 0; i < items.size(); ++i) items[i] = fromJs(object.Get(i), mailbox);
    return items;
  }
  const Napi::Array names = object.GetPropertyNames();
  Value::Object members(names.Length());
  for (uint32_t i = 0; i < members.size(); ++i) {
    const Napi::Value name = names.Get(i);
    members[i] = {name.As<Napi::String>().Utf8Value(), fromJs(object.Get(name), mailbox)};
  }
  return members;
}

Value bigIntFromJs(Napi::BigInt value) {
  int negative = 0;
  std::array<uint64_t, 2> words{};
  size_t count = words.size();
  value.ToWords(&negative, &count, words.data());
  const UInt128 magnitude = UInt128{words[1]} << 64 | words[0];
  return Value::bigInt(static_cast<Int128>(negative != 0 ? -magnitude : magnitude));
}

Napi::Value bigIntToJs(Napi::Env env, Int128 value) {
  const UInt128 magnitude = magnitudeOf(value);
  const std::array words{static_cast<uint64_t>(magnitude), static_cast<uint64_t>(magnitude >> 64)};
  return Napi::BigInt::New(env, value < 0, words.size(), words.data());
}

}  // namespace

Value fromJs(Napi::Value value, const std::shared_ptr<Mailbox>& mailbox) {
  switch (value.Type()) {
    case napi_boolean: return value.As<Napi::Boolean>().Value();
    case napi_number: return value.As<Napi::Number>().DoubleValue();
    case napi_string: return value.As<Napi::String>().Utf8Value();
    case napi_object: return objectFromJs(value.As<Napi::Object>(), mailbox);
    case napi_bigint: return bigIntFromJs(value.As<Napi::BigInt>());
    case napi_external: {
      const HandleBox& box = boxOf(value);
      if (!box.handle)
        throw Error("RELEASED", "This table was released. Read or compute it again.");
      return box.handle;
    }
    default: return {};
  }
}

Napi::Value toJs(Napi::Env env, const Value& value) {
  switch (value.kind()) {
    case Value::Kind::Null: break;
    case Value::Kind::Boolean: return Napi::Boolean::New(env, value.flag());
    case Value::Kind::Number: return Napi::Number::New(env, value.number());
    case Value::Kind::BigInt: return bigIntToJs(env, value.wideInteger());
    case Value::Kind::Text: return Napi::String::New(env, value.text());
    case Value::Kind::Typed: return typedArrayToJs(env, value.typed());
    case Value::Kind::Handle: return handleToJs(env, value.anyHandle());
    case Value::Kind::List: {
      auto array = Napi::Array::New(env);
      uint32_t index = 0;
      for (const Value& item : value.list()) array.Set(index++, toJs(env, item));
      return array;
    }
    case Value::Kind::Object: {
      auto object = Napi::Object::New(env);
      for (const auto& [name, member] : value.object()) object.Set(name, toJs(env, member));
      return object;
    }
  }
  return env.Null();
}

void releaseHandle(Napi::Value handle) { boxOf(handle).release(handle.Env()); }

contract::Diagnostic describeCurrentException() {
  try {
    throw;
  } catch (const Error& error) {
    return {.code = error.code(), .message = error.what()};
  } catch (const std::bad_alloc&) {
    return {.code = "OUT_OF_MEMORY",
            .message =
                "The system has no memory left for this query. Set a lower memoryLimit in "
                "connect(), so that large steps spill to disk."};
  } catch (const std::exception& error) {
    return {.code = "INTERNAL", .message = std::string("Internal error: ") + error.what()};
  }
}

}  // namespace tindra
