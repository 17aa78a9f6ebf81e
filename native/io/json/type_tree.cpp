// Infers the types of JSON rows by noting the categories of value seen at each path, and where each
// was first seen. Merging keeps the earliest, so it gives the same tree in any order.
#include "io/json/type_tree.h"

#include "core/scalar_text.h"
#include "io/files/decode_error.h"
#include "io/text/cell_parser.h"

namespace tindra::io::json {
namespace {

constexpr size_t kMaxStructFields = 1000;

void keepEarlier(std::optional<Position>& kept, const std::optional<Position>& other) {
  if (other && (!kept || *other < *kept)) kept = other;
}

}  // namespace

TypeTree::Category TypeTree::categoryOf(Tape& tape, const Token& token, Position position) {
  switch (token.kind) {
    case Kind::Boolean: return Boolean;
    case Kind::Real: return Real;
    case Kind::List: return List;
    case Kind::Object: return Object;
    case Kind::Integer: {
      constexpr int64_t kExact = int64_t{1} << 53;
      if (token.size < 10) return Int;
      const auto value = parseLong(token.text());
      const bool isWide = !value || *value > kExact || *value < -kExact;
      if (isWide && !firstWide_ &&
          !keepsDigits(token.text(), parseDouble(token.text()).value_or(0))) {
        firstWide_ = position;
      }
      return !value ? Huge : *value == static_cast<int32_t>(*value) ? Int : Long;
    }
    default: break;
  }
  if (firstSeen_[String] || token.size < 10) return String;
  const std::string_view text = tape.textOf(token);
  const auto time = parseIsoTime(text);
  if (time && time->hasClock && !firstFine_ && hasNanoseconds(text)) firstFine_ = position;
  return !time ? String : time->hasClock ? Timestamp : Date;
}

TypeTree& TypeTree::member(std::string_view key, size_t& likely) {
  const size_t place = keys_.find(key, likely);
  if (place == keys_.size()) {
    keys_.add(key);
    members_.push_back(std::make_unique<TypeTree>());
  }
  likely = place + 1;
  return *members_[place];
}

void TypeTree::collapseIfWide(bool isRow) {
  isMap_ = isMap_ || (!isRow && keys_.size() > kMaxStructFields);
  if (!isMap_) return;
  keys_ = {};
  members_.clear();
}

void TypeTree::observeMembers(const Cursor& cursor, size_t place, bool isRow) {
  Tape& tape = cursor.tape;
  const auto positionOf = [&](size_t at) {
    return Position(cursor.file,
                    cursor.offset + static_cast<uint64_t>(tape[at].start - cursor.text));
  };
  size_t likely = 0;
  for (size_t key = place + 1; key < tape[place].next && !isMap_; key = tape[key + 1].next) {
    TypeTree& tree = member(tape.textOf(tape[key]), likely);
    if (!tree.firstKey_) {
      tree.firstKey_ = positionOf(key);
      if (++cursor.nodes > kMaxColumns)
        failLimit("the objects have more than 100,000 different keys");
    }
    if (tree.lastOwner_ == positionOf(place) && !tree.firstRepeat_)
      tree.firstRepeat_ = positionOf(key);
    tree.lastOwner_ = positionOf(place);
    tree.observe(cursor, key + 1, false);
    collapseIfWide(isRow);
  }
}

void TypeTree::observe(const Cursor& cursor, size_t place, bool isRow) {
  const Token& token = cursor.tape[place];
  if (token.kind == Kind::Null) return;
  const Position position(cursor.file,
                          cursor.offset + static_cast<uint64_t>(token.start - cursor.text));
  const Category category = categoryOf(cursor.tape, token, position);
  if (!firstSeen_[category]) firstSeen_[category] = position;
  if (category == Object) observeMembers(cursor, place, isRow);
  if (category != List) return;
  if (!items_) items_ = std::make_unique<TypeTree>();
  for (size_t item = place + 1; item < token.next; item = cursor.tape[item].next) {
    items_->observe(cursor, item, false);
  }
}

void TypeTree::merge(TypeTree&& other, bool isRow) {
  keepEarlier(firstKey_, other.firstKey_);
  keepEarlier(firstRepeat_, other.firstRepeat_);
  keepEarlier(firstWide_, other.firstWide_);
  keepEarlier(firstFine_, other.firstFine_);
  for (size_t category = 0; category < CategoryCount; ++category)
    keepEarlier(firstSeen_[category], other.firstSeen_[category]);
  size_t likely = 0;
  for (size_t i = 0; i < other.members_.size(); ++i) {
    member(other.keys_[i], likely).merge(std::move(*other.members_[i]), false);
  }
  isMap_ = isMap_ || other.isMap_;
  collapseIfWide(isRow);
  if (!other.items_) return;
  if (!items_) items_ = std::make_unique<TypeTree>();
  items_->merge(std::move(*other.items_), false);
}

std::vector<std::pair<std::string, const TypeTree*>> TypeTree::members() const {
  std::vector<std::pair<std::string, const TypeTree*>> all;
  for (size_t i = 0; i < members_.size(); ++i) all.emplace_back(keys_[i], members_[i].get());
  std::ranges::sort(all, {}, [](const auto& entry) { return entry.second->firstKey_; });
  return all;
}

std::optional<Position> TypeTree::firstOf(Category from, Category to) const {
  std::optional<Position> first;
  for (size_t category = from; category <= to; ++category) keepEarlier(first, firstSeen_[category]);
  return first;
}

DataType TypeTree::type(const std::string& path, const Warn& warn) const {
  const std::string name = quoteForMessage(path);
  if (firstRepeat_) {
    warn("VALUES_DROPPED", *firstRepeat_,
         "an object has the key " + name + " twice. The last value was kept.");
  }
  std::vector<Position> families;
  for (const auto& first : {firstSeen_[Boolean], firstOf(Int, Real), firstOf(Date, String),
                            firstSeen_[List], firstSeen_[Object]}) {
    if (first) families.push_back(*first);
  }
  std::ranges::sort(families);
  if (families.size() > 1) {
    warn("AMBIGUOUS_FILE", families[1],
         name +
             " holds another kind of value here than before, so all of it was read as text. A "
             "column "
             "can be given a type in the option columns.");
    return TypeId::String;
  }
  if (firstSeen_[Boolean]) return TypeId::Boolean;
  if (firstSeen_[List]) return DataType::listOf(items_->type(path, warn));
  if (firstOf(Huge, Real)) {
    if (firstWide_) {
      warn("PRECISION_LOST", *firstWide_,
           name +
               " has more digits than a double holds. Declare the column \"string\" to keep them.");
    }
    return TypeId::Double;
  }
  if (firstOf(Int, Long)) return firstSeen_[Long] ? TypeId::Long : TypeId::Int;
  if (firstOf(Date, Timestamp) && !firstSeen_[String]) {
    if (firstFine_) {
      warn("PRECISION_LOST", *firstFine_,
           name + " has nanoseconds, but timestamps keep only microseconds.");
    }
    return firstSeen_[Timestamp] ? TypeId::Timestamp : TypeId::Date;
  }
  if (isMap_) {
    warn("AMBIGUOUS_FILE", families[0],
         "the objects of " + name +
             " have over 1,000 different keys, so they were read as JSON text.");
  }
  if (members_.empty()) return TypeId::String;
  std::vector<Field> fields;
  for (const auto& [key, tree] : members()) {
    fields.push_back({key, tree->type(std::string(path).append(".").append(key), warn)});
  }
  return DataType::structOf(std::move(fields));
}

}  // namespace tindra::io::json
