#include "contract/codec.h"

#include <algorithm>

namespace tindra::contract {

bool isA(const Value& value, const bool*) { return value.kind() == Value::Kind::Boolean; }
bool isA(const Value& value, const double*) { return value.kind() == Value::Kind::Number; }
bool isA(const Value& value, const size_t*) { return value.kind() == Value::Kind::Number; }
bool isA(const Value& value, const int64_t*) { return value.kind() == Value::Kind::Number; }
bool isA(const Value& value, const Int128*) { return value.kind() == Value::Kind::BigInt; }
bool isA(const Value& value, const std::string*) { return value.kind() == Value::Kind::Text; }

void decode(const Value& value, bool& object) { object = value.flag(); }
void decode(const Value& value, double& object) { object = value.number(); }
void decode(const Value& value, size_t& object) { object = value.index(); }
void decode(const Value& value, int64_t& object) { object = value.integer(); }
void decode(const Value& value, Int128& object) { object = value.wideInteger(); }
void decode(const Value& value, std::string& object) { object = value.text(); }
void decode(const Value& value, TypedArray& object) { object = value.typed(); }
void decode(const Value& value, AnyHandle& object) { object = value.anyHandle(); }

bool hasTag(const Value& object, std::string_view member, std::string_view tag) {
  for (const auto& [name, value] : object.object()) {
    if (name == member) return value.isText() && value.text() == tag;
  }
  return false;
}

bool isAmong(const Value& value, std::span<const std::string_view> names) {
  return value.isText() && std::ranges::find(names, value.text()) != names.end();
}

size_t positionAmong(const Value& value, std::span<const std::string_view> names) {
  const auto found = std::ranges::find(names, value.text());
  if (found == names.end()) failInternally("a request holds the unknown word " + value.text());
  return static_cast<size_t>(found - names.begin());
}

ObjectDecoder::ObjectDecoder(const Value& value, const char* typeName) : typeName_(typeName) {
  if (!value.isNull()) members_ = value.object();
  wasRead_.resize(members_.size());
}

const Value& ObjectDecoder::find(std::string_view name) {
  static const Value missing{};
  for (size_t i = 0; i < members_.size(); ++i) {
    if (members_[i].first != name) continue;
    wasRead_[i] = true;
    return members_[i].second;
  }
  return missing;
}

const Value& ObjectDecoder::require(std::string_view name) {
  const Value& member = find(name);
  if (member.isNull()) failInternally(std::string(typeName_) + " lacks " + std::string(name));
  return member;
}

void ObjectDecoder::requireTag(std::string_view name, std::string_view tag) {
  if (require(name).text() == tag) return;
  failInternally(std::string(typeName_) + " has the wrong " + std::string(name));
}

void ObjectDecoder::finish() const {
  for (size_t i = 0; i < members_.size(); ++i) {
    if (wasRead_[i] || members_[i].second.isNull()) continue;
    failInternally(std::string(typeName_) + " has no member " + members_[i].first);
  }
}

ObjectEncoder::ObjectEncoder(size_t members) { members_.reserve(members); }

void ObjectEncoder::add(const char* name, Value member) {
  members_.emplace_back(name, std::move(member));
}

Value ObjectEncoder::finish() { return std::move(members_); }

}  // namespace tindra::contract
