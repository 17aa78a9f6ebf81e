#pragma once

#include <array>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/data_type.h"
#include "io/json/tape.h"

namespace tindra::io::json {

/// A file, and an offset in it.
using Position = std::pair<size_t, uint64_t>;

/// Finds the keys of objects, which mostly come in the same order each time.
class KeyIndex {
 public:
  size_t size() const { return names_.size(); }
  const std::string& operator[](size_t place) const { return names_[place]; }
  /// size() if it is absent.
  size_t find(std::string_view key, size_t likely) const {
    if (likely < names_.size() && names_[likely] == key) return likely;
    const auto found = places_.find(key);
    return found != places_.end() ? found->second : size();
  }
  void add(std::string_view key) {
    places_.emplace(key, size());
    names_.emplace_back(key);
  }

 private:
  std::vector<std::string> names_;
  std::map<std::string, size_t, std::less<>> places_;
};

/// What has been seen at one place in the rows: a column, a field, or the items of a list.
class TypeTree {
 public:
  /// One thread's progress through its records.
  struct Cursor {
    Tape& tape;
    size_t file;
    /// The text of the range, and where it lies in the file.
    const char* text;
    uint64_t offset;
    size_t& nodes;
  };
  /// Called with the code, the place, and the rest of the message.
  using Warn = std::function<void(const char*, Position, const std::string&)>;

  /// A thread must meet its records in ascending order.
  void observe(const Cursor& cursor, size_t place, bool isRow = true);
  void merge(TypeTree&& other, bool isRow = true);

  /// The keys of the rows, in order of first sight, each with what it holds.
  std::vector<std::pair<std::string, const TypeTree*>> members() const;
  bool hasOnlyNulls() const { return !firstOf(Boolean, Object); }
  DataType type(const std::string& path, const Warn& warn) const;

 private:
  enum Category : uint8_t {
    Boolean,
    Int,
    Long,
    Huge,
    Real,
    Date,
    Timestamp,
    String,
    List,
    Object,
    CategoryCount
  };

  Category categoryOf(Tape& tape, const Token& token, Position position);
  void observeMembers(const Cursor& cursor, size_t place, bool isRow);
  TypeTree& member(std::string_view key, size_t& likely);
  void collapseIfWide(bool isRow);
  std::optional<Position> firstOf(Category from, Category to) const;

  std::optional<Position> firstKey_;
  std::array<std::optional<Position>, CategoryCount> firstSeen_;
  std::optional<Position> firstRepeat_;
  /// A long past 2^53, and a time with nanoseconds.
  std::optional<Position> firstWide_;
  std::optional<Position> firstFine_;
  std::optional<Position> lastOwner_;
  /// Its objects have so many different keys that they are kept as text.
  bool isMap_ = false;
  KeyIndex keys_;
  std::vector<std::unique_ptr<TypeTree>> members_;
  std::unique_ptr<TypeTree> items_;
};

}  // namespace tindra::io::json
