#pragma once

#include <exception>
#include <optional>
#include <string>
#include <vector>

#include "io/format.h"

namespace tindra::io {

/// The longest CSV or JSON row.
inline constexpr size_t kMaxRowBytes = size_t{64} << 20;

/// A file of text, unpacked and turned into UTF-8 where it needs to be.
class TextFile {
 public:
  TextFile() = default;
  /// `encoding` is empty unless the user named one. A byte-order mark overrules it.
  TextFile(Query& query, InputFile file, const std::string& encoding, std::shared_ptr<Spool> spool);

  const InputFile& bytes() const { return bytes_; }
  const std::string& path() const { return bytes_.path(); }
  /// The text lies between these, without any byte-order or end-of-file mark.
  uint64_t begin() const { return begin_; }
  uint64_t end() const { return end_; }

  /// Readers pass all text through here, with its offset. It must not end within a character.
  void requireUtf8(const Query& query, std::string_view text, uint64_t offset) const;
  /// Reads the whole of a file that is only presumed UTF-8. Gives a sample if it is not.
  std::optional<contract::EncodingSample> sampleIfForeign(const Query& query, size_t index) const;
  /// Gives the warning to show. A guess that the rest of the file rules out gives way to
  /// windows-1252.
  std::string decodeAsGuessed(const Query& query, const contract::EncodingGuess& guess);

  /// `"data.csv", line 12`. It reads the file up to `offset`, so it is for messages only.
  std::string place(const Query& query, uint64_t offset) const;
  uint64_t lineAt(const Query& query, uint64_t offset) const;

 private:
  /// Gives the place of text that is not in the encoding, and then changes nothing.
  std::optional<std::string> tryDecode(const Query& query, const std::string& encoding);
  void decode(const Query& query, const std::string& encoding);
  void findEnds(const Query& query);
  [[noreturn]] void failEncoding(const Query& query, uint64_t offset) const;

  InputFile bytes_;
  std::shared_ptr<Spool> spool_;
  uint64_t begin_ = 0;
  uint64_t end_ = 0;
  bool presumed_ = false;
};

/// Thrown where files turn out not to be UTF-8. The detector of encodings is in TypeScript.
struct EncodingsNeeded : std::exception {
  /// All the files. Those with a sample are already unpacked.
  std::vector<InputFile> files;
  std::vector<contract::EncodingSample> samples;
};

/// Opens the files and runs `read` on them. May throw EncodingsNeeded, unless there are guesses.
void withTextFiles(Query& query, const ScanOptions& scan, const contract::TextReadOptions& options,
                   FunctionRef<void(const std::vector<TextFile>&)> read);

}  // namespace tindra::io
