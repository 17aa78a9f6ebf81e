#include "io/write/partition_folders.h"

#include <array>
#include <utility>

#include "core/scalar_text.h"
#include "core/text_interner.h"
#include "io/write/destination.h"
#include "io/write/encoder.h"
#include "io/write/value_text.h"

namespace tindra::io {
namespace {

constexpr std::string_view kNullFolder = "__HIVE_DEFAULT_PARTITION__";
/// What Hive escapes, besides control characters. Spark reads an escape as a character and not as
/// a byte, so nothing outside ASCII may have one.
constexpr std::string_view kEscaped = R"("#%'*/:=?\{[]^)";
#ifdef _WIN32
constexpr std::string_view kEscapedHere = " <>|";
#else
constexpr std::string_view kEscapedHere;
#endif

void appendEscaped(std::string& out, std::string_view text, bool escapesFirst) {
  for (const char c : text) {
    const bool isSafe = static_cast<uint8_t>(c) >= ' ' && c != '\x7F' &&
                        kEscaped.find(c) == std::string_view::npos &&
                        kEscapedHere.find(c) == std::string_view::npos;
    if (!std::exchange(escapesFirst, false) && isSafe) {
      out += c;
    } else {
      out += '%';
      out += "0123456789ABCDEF"[static_cast<uint8_t>(c) >> 4];
      out += "0123456789ABCDEF"[c & 15];
    }
  }
}

std::string pathOf(std::span<const std::string> names, std::span<const Column> keys, size_t row) {
  std::string path;
  std::string file(kFirstPart);
  for (size_t i = 0; i < keys.size(); ++i) {
    path += '/';
    // Readers skip folders that start with a dot.
    appendEscaped(path, names[i], names[i].starts_with('.'));
    path += '=';
    std::array<char, kScalarTextBytes> text{};
    if (keys[i].isNull(row)) {
      path += kNullFolder;
    } else if (keys[i].type.isText() && keys[i].text(row).empty()) {
      // Spark refuses "key=". lib/engine/partition-folders.ts reads this mark.
      path += kNullFolder;
      file += "-empty" + std::to_string(keys.size() - 1 - i);
    } else if (keys[i].type.isText()) {
      appendEscaped(path, keys[i].text(row), keys[i].text(row) == kNullFolder);
    } else {
      appendEscaped(path, {text.data(), writeValue(text.data(), keys[i], row)}, false);
    }
  }
  return path + file;
}

}  // namespace

std::vector<PartitionFolder> foldersOf(std::span<const std::string> names,
                                       std::span<const Column> keys) {
  std::vector<PartitionFolder> folders;
  TextInterner seen;
  Array<char> identity;
  for (size_t row = 0; row < keys[0].length; ++row) {
    identity.clear();
    for (const Column& key : keys) {
      identity.push(static_cast<char>(key.isNull(row)));
      if (key.isNull(row)) continue;
      if (key.type.isText()) {
        appendBytesOf(identity, key.text(row).size());
        append(identity, key.text(row));
      } else {
        identity.append(key.data<char>() + row * key.type.width(), key.type.width());
      }
    }
    const auto code = static_cast<size_t>(seen.intern({identity.data(), identity.size()}));
    if (code == folders.size()) folders.push_back({pathOf(names, keys, row), {}});
    folders[code].rows.push(static_cast<RowIndex>(row));
  }
  return folders;
}

std::string markerOf(std::span<const Field> keys) {
  std::string marker;
  for (const Field& key : keys) {
    appendEscaped(marker, key.name, false);
    marker += '=' + key.type.name() + '\n';
  }
  return marker;
}

}  // namespace tindra::io
