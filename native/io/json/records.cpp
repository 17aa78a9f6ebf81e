// Cuts JSON text into ranges that threads parse apart: at line ends for JSON Lines, and otherwise
// by counting brackets outside strings. A range always holds whole records.
#include "io/json/records.h"

#include "io/json/tape.h"

namespace tindra::io::json {
namespace {

constexpr size_t kRangeBytes = size_t{1} << 20;
constexpr size_t kProbeBytes = 4096;

/// Follows brackets and strings, without checking anything else.
class Nesting {
 public:
  /// True if `c` is outside any string.
  bool pass(char c) {
    if (inString_) {
      inString_ = escaped_ || c != '"';
      escaped_ = !escaped_ && c == '\\';
      return false;
    }
    inString_ = c == '"';
    depth_ += ((c == '{') | (c == '[')) - ((c == '}') | (c == ']'));
    return !inString_;
  }
  int64_t depth() const { return depth_; }
  bool isInString() const { return inString_; }

 private:
  int64_t depth_ = 0;
  bool inString_ = false;
  bool escaped_ = false;
};

constexpr auto isLineEnd = [](char c) { return c == '\n' || c == '\r'; };

class RangeCutter {
 public:
  RangeCutter(const Query& query, const TextFile& file, size_t index)
      : query_(query),
        file_(file),
        index_(index),
        step_(switchValue("TINDRA_TEXT_RANGE_BYTES", kRangeBytes)) {}

  std::vector<Range> cut(bool byBrackets) {
    start_ = findFrom(file_.begin(), [](char c) { return !isSpace(c); });
    if (start_ == file_.end()) return {};
    const char first = file_.bytes().read(query_, start_, 1)[0];
    if (first == '[' || (first == '{' && (byBrackets || ignoresLines()))) {
      cutByBrackets(first == '[');
    } else {
      while (start_ < file_.end()) add(findFrom(start_ + step_, isLineEnd), true);
    }
    return std::move(ranges_);
  }

 private:
  [[noreturn]] void failLong(uint64_t offset) const {
    throw Error("LIMIT_EXCEEDED",
                file_.place(query_, offset) +
                    ": the record is longer than 64 MB. Rows must be objects, one "
                    "to a line or in an array that is the whole file.");
  }

  /// The end of the text if there is no such character.
  uint64_t findFrom(uint64_t from, FunctionRef<bool(char)> isWanted) const {
    for (uint64_t at = from; at < file_.end(); at += kProbeBytes) {
      query_.checkCancelled();
      if (at - from > kMaxRowBytes) failLong(from);
      const Array<char> block = file_.bytes().read(query_, at, kProbeBytes);
      const char* found = std::ranges::find_if(block, isWanted);
      if (found != block.end())
        return std::min(at + static_cast<uint64_t>(found - block.begin()), file_.end());
    }
    return file_.end();
  }

  /// The lines after a broken one are whole objects, so they never close what it left open.
  bool firstObjectCloses() const {
    Nesting nesting;
    size_t bytes = 0;
    findFrom(start_, [&](char c) {
      nesting.pass(c);
      return nesting.depth() == 0 || (nesting.isInString() && isLineEnd(c)) ||
             ++bytes == kMaxRowBytes;
    });
    return nesting.depth() == 0;
  }

  /// A first line that is merely broken is followed by one that starts another object.
  bool ignoresLines() const {
    Nesting nesting;
    const uint64_t lineEnd = findFrom(start_, [&](char c) {
      nesting.pass(c);
      return isLineEnd(c) || nesting.depth() == 0;
    });
    if (nesting.depth() == 0) {
      // Objects that follow each other on one line are told apart by their brackets too.
      const uint64_t after = findFrom(lineEnd + 1, [](char c) { return c != ' ' && c != ','; });
      return after < file_.end() && file_.bytes().read(query_, after, 1)[0] == '{';
    }
    const uint64_t next = findFrom(lineEnd, [](char c) { return !isLineEnd(c); });
    return next < file_.end() &&
           (file_.bytes().read(query_, next, 1)[0] != '{' || firstObjectCloses());
  }

  void add(uint64_t end, bool byLines) {
    ranges_.push_back({index_, start_, end, byLines});
    start_ = end;
  }

  void cutByBrackets(bool isArray) {
    const int64_t outer = isArray;
    Nesting nesting;
    uint64_t at = start_;
    uint64_t recordStart = start_;
    bool isClosed = false;
    start_ += isArray;
    file_.bytes().stream(query_, at, file_.end(), [&](std::string_view block) {
      for (const char c : block) {
        ++at;
        if (isClosed && !isSpace(c)) {
          throw Error("MALFORMED_FILE",
                      file_.place(query_, at - 1) +
                          ": there is more after the closing bracket. Rows must be "
                          "objects, one to a line or all in one array.");
        }
        if (!nesting.pass(c) || nesting.depth() > outer || isClosed) continue;
        recordStart = at;
        isClosed = nesting.depth() < outer;
        if (isClosed) {
          add(isArray && c == ']' ? at - 1 : at, false);
        } else if (at - start_ >= step_ && (c == '}' || c == ',')) {
          add(at, false);
        }
      }
      if (at - recordStart > kMaxRowBytes && !isClosed) failLong(recordStart);
    });
    if (isArray && !isClosed) {
      throw Error("MALFORMED_FILE", file_.place(query_, recordStart) +
                                        ": the array is never closed, so the file is cut short or "
                                        "has a stray quote or bracket. Copy or write it again.");
    }
    if (!isClosed) add(file_.end(), false);
  }

  const Query& query_;
  const TextFile& file_;
  size_t index_;
  size_t step_;
  uint64_t start_ = 0;
  std::vector<Range> ranges_;
};

}  // namespace

std::vector<Range> makeRanges(const Query& query, const TextFile& file, size_t index,
                              bool ignoresLines) {
  return RangeCutter(query, file, index).cut(ignoresLines);
}

std::string_view takeRecord(std::string_view& text, bool byLines) {
  while (!text.empty() && (isSpace(text[0]) || text[0] == ',')) text.remove_prefix(1);
  size_t size = 0;
  if (byLines) {
    // Looking a little way at a time keeps this linear whichever line end is absent.
    for (bool found = false; !found && size < text.size();) {
      const std::string_view part = text.substr(size, 512);
      const std::string_view line = part.substr(0, part.find('\n'));
      const size_t length = std::min(line.find('\r'), line.size());
      found = length < part.size();
      size += length;
    }
  } else {
    for (Nesting nesting; size < text.size();) {
      const char c = text[size++];
      if (nesting.pass(c) && nesting.depth() <= 0 && (c == '}' || c == ']' || c == ',')) break;
    }
  }
  const std::string_view record = text.substr(0, size);
  text.remove_prefix(size);
  return record;
}

}  // namespace tindra::io::json
