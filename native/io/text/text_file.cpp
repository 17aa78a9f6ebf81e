#include "io/text/text_file.h"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <optional>
#include <set>

#include "core/scalar_text.h"
#include "io/files/compression.h"
#include "io/text/utf8.h"

namespace tindra::io {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
constexpr size_t kHeadBytes = 1024;
constexpr const char* kWestern = "windows-1252";

struct NotUtf8 : std::exception {};

std::string placeOf(const std::string& path, uint64_t line) {
  return quotePath(path) + ", line " + std::to_string(line);
}

class LineCounter {
 public:
  void add(std::string_view text) {
    if (text.empty()) return;
    size_t ends = text[0] == '\r' || (text[0] == '\n' && !afterReturn_);
    for (size_t i = 1; i < text.size(); ++i) {
      ends += (text[i] == '\r') + (text[i] == '\n') * (text[i - 1] != '\r');
    }
    line_ += ends;
    afterReturn_ = text.back() == '\r';
  }
  uint64_t line() const { return line_; }

 private:
  uint64_t line_ = 1;
  bool afterReturn_ = false;
};

/// windows-1250 to windows-1258, under any of their names.
bool isWindowsCodePage(std::string_view encoding) {
  const size_t number = encoding.find("125");
  return number != std::string_view::npos && number + 4 == encoding.size();
}

class Converter {
 public:
  explicit Converter(const std::string& encoding)
      : state_(iconv_open("UTF-8", encoding.c_str())),
        keepsUndefined_(isWindowsCodePage(encoding)) {
    // A slash starts a flag that would drop characters.
    if (reinterpret_cast<intptr_t>(state_) != -1 && encoding.find('/') == std::string::npos) return;
    if (reinterpret_cast<intptr_t>(state_) != -1) iconv_close(state_);
    throw Error("INVALID_ARGUMENT",
                "The encoding " + quoteForMessage(encoding) +
                    " is unknown. Names look like \"utf-8\", \"utf-16le\", \"windows-1252\", "
                    "\"iso-8859-2\" or \"shift_jis\"; `iconv -l` lists them all.");
  }
  ~Converter() { iconv_close(state_); }
  Converter(const Converter&) = delete;
  Converter& operator=(const Converter&) = delete;

  /// Leaves a character that is cut short in `pending`. False at one that is invalid.
  bool convert(std::string& pending, ByteSink sink) {
    Array<char> converted(pending.size() * 4 + 64);
    char* in = pending.data();
    size_t left = pending.size();
    int problem = E2BIG;
    while (problem == E2BIG) {
      char* out = converted.data();
      size_t room = converted.size();
      problem = iconv(state_, &in, &left, &out, &room) == static_cast<size_t>(-1) ? errno : 0;
      sink({converted.data(), converted.size() - room});
      if (problem == EILSEQ && keepsUndefined_ && static_cast<uint8_t>(*in) < 0xA0) {
        // Windows and browsers read such a byte as the control character of the same number.
        const std::array control{'\xC2', *in++};
        sink({control.data(), control.size()});
        --left;
        problem = E2BIG;
      }
    }
    pending.erase(0, pending.size() - left);
    return problem != EILSEQ;
  }

 private:
  iconv_t state_;
  bool keepsUndefined_;
};

std::string markedEncoding(std::string_view head) {
  if (head.starts_with(kByteOrderMark)) return "utf-8";
  if (head.starts_with("\xFF\xFE\0\0"sv)) return "utf-32le";
  if (head.starts_with("\0\0\xFE\xFF"sv)) return "utf-32be";
  if (head.starts_with("\xFF\xFE")) return "utf-16le";
  return head.starts_with("\xFE\xFF") ? "utf-16be" : "";
}

/// Digits and separators in UTF-16 have a zero as every other byte.
std::string unmarkedEncoding(std::string_view head) {
  std::array<size_t, 2> zeros{};
  for (size_t i = 0; i < head.size(); ++i) zeros[i % 2] += head[i] == 0;
  if (zeros[1] > head.size() / 8 + zeros[0] * 4) return "utf-16le";
  return zeros[0] > head.size() / 8 + zeros[1] * 4 ? "utf-16be" : "";
}

std::string wordAround(const Query& query, const InputFile& file, uint64_t offset) {
  constexpr uint64_t kReach = 20;
  constexpr uint64_t kShownBytes = 64;
  const uint64_t start = offset - std::min(offset, kReach);
  const Array<char> bytes = file.read(query, start, offset - start + kShownBytes);
  const std::string_view text = viewOf(bytes);
  constexpr std::string_view kBreaks = ",;|\t\"\r\n";
  size_t first = text.find_last_of(kBreaks, offset - start) + 1;
  while (first < offset - start && isContinuationByte(text[first])) ++first;
  return quoteForMessage(text.substr(first, text.find_first_of(kBreaks, first) - first));
}

/// Distinct words that are not ASCII, from that at `offset` on. In the usual encodings of several
/// bytes, those below '@' stand for themselves.
Array<uint8_t> foreignWords(const Query& query, const InputFile& file, uint64_t offset) {
  constexpr uint64_t kMaxScanBytes = size_t{4} << 20;
  constexpr size_t kMaxSampleBytes = size_t{8} << 10;
  constexpr uint64_t kReach = 64;
  const Array<char> bytes = file.read(query, offset - std::min(offset, kReach), kMaxScanBytes);
  const auto isBreak = [](char c) { return static_cast<uint8_t>(c) < '@'; };
  std::set<std::string_view> seen;
  Array<uint8_t> words;
  for (const char* at = bytes.begin(); at != bytes.end() && words.size() < kMaxSampleBytes;) {
    const char* end = std::find_if(at, bytes.end(), isBreak);
    const std::string_view word = std::string_view(at, end).substr(0, kMaxSampleBytes);
    at = std::find_if_not(end, bytes.end(), isBreak);
    if (isAscii(word) || !seen.insert(word).second) continue;
    words.append(reinterpret_cast<const uint8_t*>(word.data()), word.size());
    words.push(' ');
  }
  return words;
}

}  // namespace

TextFile::TextFile(Query& query, InputFile file, const std::string& encoding,
                   std::shared_ptr<Spool> spool)
    : bytes_(decompressed(query, std::move(file), spool)), spool_(std::move(spool)) {
  const Array<char> start = bytes_.read(query, 0, kHeadBytes);
  const std::string_view head = viewOf(start);
  std::string advice = adviseOnFormat(head);
  std::string known = markedEncoding(head);
  if (known.empty()) known = encoding.empty() ? unmarkedEncoding(head) : encoding;
  if (advice.empty() && known.empty() && head.find("\0\0"sv) != std::string_view::npos) {
    advice = "It holds zero bytes. If it is text all the same, name its encoding.";
  }
  if (!advice.empty()) {
    throw Error("MALFORMED_FILE", quotePath(path()) + " is not a file of rows as text. " + advice);
  }
  presumed_ = known.empty();
  if (!presumed_ && !sameIgnoringCase(known, "utf-8") && !sameIgnoringCase(known, "utf8")) {
    decode(query, known);
  }
  findEnds(query);
}

void TextFile::findEnds(const Query& query) {
  begin_ = 0;
  end_ = bytes_.size();
  while (viewOf(bytes_.read(query, begin_, 3)) == kByteOrderMark && begin_ < 9) begin_ += 3;
  // DOS programs end a file with Ctrl-Z.
  if (end_ > begin_ && bytes_.read(query, end_ - 1, 1)[0] == '\x1A') --end_;
}

std::optional<std::string> TextFile::tryDecode(const Query& query, const std::string& encoding) {
  struct Undecodable : std::exception {};
  Converter converter(encoding);
  LineCounter lines;
  std::string pending;
  const auto convertAll = [&](ByteSink sink) {
    bytes_.stream(query, 0, bytes_.size(), [&](std::string_view block) {
      const auto pass = [&](std::string_view text) {
        lines.add(text);
        sink(text);
      };
      if (!converter.convert(pending.append(block), pass)) throw Undecodable();
    });
    if (!pending.empty()) throw Undecodable();
  };
  try {
    bytes_ = {path(), spool_->store(convertAll)};
  } catch (const Undecodable&) {
    return placeOf(path(), lines.line());
  }
  return std::nullopt;
}

void TextFile::decode(const Query& query, const std::string& encoding) {
  if (const auto where = tryDecode(query, encoding)) {
    throw Error("MALFORMED_FILE", *where + ": this is not " + encoding +
                                      " text, or it is cut short. Name the right encoding, as in "
                                      "encoding: \"windows-1250\".");
  }
}

void TextFile::failEncoding(const Query& query, uint64_t offset) const {
  throw Error("MALFORMED_FILE", place(query, offset) + ": " + wordAround(query, bytes_, offset) +
                                    " is not UTF-8, as the rest of the file is taken to be. Fix "
                                    "it, or name the encoding, as in encoding: \"windows-1252\".");
}

void TextFile::requireUtf8(const Query& query, std::string_view text, uint64_t offset) const {
  const size_t valid = validUtf8Prefix(text);
  if (valid == text.size()) return;
  if (presumed_) throw NotUtf8();
  failEncoding(query, offset + valid);
}

std::optional<contract::EncodingSample> TextFile::sampleIfForeign(const Query& query,
                                                                  size_t index) const {
  if (!presumed_) return std::nullopt;
  std::optional<uint64_t> firstInvalid;
  size_t invalid = 0;
  size_t multibyte = 0;
  for (uint64_t at = 0; at < end_;) {
    query.checkCancelled();
    const Array<char> block =
        bytes_.read(query, at, std::min<uint64_t>(end_ - at, size_t{1} << 20));
    const size_t mayBeCut = at + block.size() < end_ ? 3 : 0;
    for (std::string_view rest = viewOf(block); rest.size() > mayBeCut;) {
      size_t step = validUtf8Prefix(rest);
      const auto leads = [](char c) { return static_cast<uint8_t>(c) >= 0xC0; };
      multibyte += static_cast<size_t>(std::ranges::count_if(rest.substr(0, step), leads));
      if (rest.size() - step > mayBeCut) {
        firstInvalid = firstInvalid.value_or(at + step);
        ++invalid;
        ++step;
      }
      rest.remove_prefix(step);
      at += step;
    }
  }
  if (!firstInvalid) return std::nullopt;
  if (multibyte >= invalid) failEncoding(query, *firstInvalid);
  return contract::EncodingSample{{index, *firstInvalid},
                                  foreignWords(query, bytes_, *firstInvalid)};
}

std::string TextFile::decodeAsGuessed(const Query& query, const contract::EncodingGuess& guess) {
  const std::string where = place(query, guess.offset);
  const bool holds = !tryDecode(query, guess.encoding);
  if (!holds) decode(query, kWestern);
  presumed_ = false;
  findEnds(query);
  return where + ": the file is not UTF-8, so it was read as " + (holds ? guess.title : kWestern) +
         ", which gives " + wordAround(query, bytes_, std::min<uint64_t>(guess.offset, end_)) +
         ". Pass encoding: \"" + (holds ? guess.encoding : kWestern) +
         "\" if that is right, or else name its code page.";
}

uint64_t TextFile::lineAt(const Query& query, uint64_t offset) const {
  LineCounter lines;
  bytes_.stream(query, 0, std::min(offset, end_), [&](std::string_view text) { lines.add(text); });
  return lines.line();
}

std::string TextFile::place(const Query& query, uint64_t offset) const {
  return placeOf(path(), lineAt(query, offset));
}

void withTextFiles(Query& query, const ScanOptions& scan, const contract::TextReadOptions& options,
                   FunctionRef<void(const std::vector<TextFile>&)> read) {
  std::vector<TextFile> files(scan.files.size());
  query.parallelFor(files.size(), [&](size_t i, size_t) {
    files[i] = TextFile(query, scan.files[i], options.encoding.value_or(""), scan.spool);
  });
  std::vector<std::string> warnings(scan.guesses.size());
  query.parallelFor(scan.guesses.size(), [&](size_t i, size_t) {
    warnings[i] = files.at(scan.guesses[i].file).decodeAsGuessed(query, scan.guesses[i]);
  });
  for (std::string& warning : warnings) query.warn("AMBIGUOUS_FILE", std::move(warning));
  try {
    read(files);
  } catch (const NotUtf8&) {
    std::vector<std::optional<contract::EncodingSample>> samples(files.size());
    query.parallelFor(files.size(),
                      [&](size_t i, size_t) { samples[i] = files[i].sampleIfForeign(query, i); });
    EncodingsNeeded needed;
    for (size_t i = 0; i < files.size(); ++i) {
      needed.files.push_back(samples[i] ? files[i].bytes() : scan.files[i]);
      if (samples[i]) needed.samples.push_back(std::move(*samples[i]));
    }
    if (needed.samples.empty() || !scan.guesses.empty()) {
      throw Error("FILE_CHANGED",
                  quotePath(files[0].path()) + " changed while it was read. Open it again.");
    }
    throw needed;
  }
}

}  // namespace tindra::io
