// Finds the delimiters and line ends that lie outside quotes, from bit masks of 64 bytes and a
// prefix XOR of the quotes, as simdjson does (Langdale and Lemire, 2019). It must start where a row
// does.
#include "io/csv/line_index.h"

#include <bit>

#include "core/cpu.h"
#include "core/hash.h"

#ifdef TINDRA_X86
#include <immintrin.h>
#endif

namespace tindra::io {
namespace {

constexpr size_t kBlock = 64;
/// Room in the index is made for this much text at a time.
constexpr size_t kChunk = 128 * kBlock;

bool isLineEnd(char c) { return c == '\n' || c == '\r'; }

struct Portable {
  /// A bit for each of 64 bytes that equals `c`.
  static uint64_t find(const char* text, char c) {
    uint64_t bits = 0;
#ifdef TINDRA_X86
    for (size_t i = 0; i < kBlock; i += 16) {
      const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(text + i));
      bits |= static_cast<uint64_t>(_mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(c))))
              << i;
    }
#else
    constexpr uint64_t kLow = 0x7F7F7F7F7F7F7F7F;
    for (size_t i = 0; i < kBlock; i += 8) {
      const uint64_t other = loadWord(text + i) ^ (0x0101010101010101 * static_cast<uint8_t>(c));
      const uint64_t equal = ~(((other & kLow) + kLow) | other | kLow) >> 7;
      bits |= (equal * 0x0102040810204080 >> 56) << i;
    }
#endif
    return bits;
  }

  /// Writes the positions of the bits, and perhaps some more that mean nothing.
  static void unpack(uint64_t bits, uint32_t base, uint32_t* out) {
    while (bits != 0) {
      for (int i = 0; i < 8; ++i, bits &= bits - 1) {
        *out++ = base + static_cast<uint32_t>(std::countr_zero(bits));
      }
    }
  }
};

#ifdef TINDRA_X86
struct Avx2 : Portable {
  TINDRA_AVX2 static uint64_t find(const char* text, char c) {
    uint64_t bits = 0;
    for (size_t i = 0; i < kBlock; i += 32) {
      const __m256i bytes = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(text + i));
      const int equal = _mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(c)));
      bits |= uint64_t{static_cast<uint32_t>(equal)} << i;
    }
    return bits;
  }
};

struct Avx512 {
  TINDRA_AVX512 static uint64_t find(const char* text, char c) {
    return _mm512_cmpeq_epi8_mask(_mm512_loadu_si512(text), _mm512_set1_epi8(c));
  }

  TINDRA_AVX512 static void unpack(uint64_t bits, uint32_t base, uint32_t* out) {
    __m512i positions =
        _mm512_add_epi32(_mm512_set1_epi32(static_cast<int>(base)),
                         _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15));
    for (int i = 0; i < 4; ++i, bits >>= 16) {
      const auto part = static_cast<uint16_t>(bits);
      _mm512_storeu_si512(out, _mm512_mask_compress_epi32(positions, part, positions));
      out += std::popcount(part);
      positions = _mm512_add_epi32(positions, _mm512_set1_epi32(16));
    }
  }
};
#endif

/// Bit i of the result is the parity of bits 0 to i.
uint64_t runningParity(uint64_t bits) {
  for (int shift = 1; shift < 64; shift *= 2) bits ^= bits << shift;
  return bits;
}

uint64_t bitsBelow(size_t count) { return count >= 64 ? ~uint64_t{0} : (uint64_t{1} << count) - 1; }

enum class Outcome : uint8_t { Done, NeedsMore, Irregular };

/// Counting quotes tells what is inside them, provided that each one opens a field, closes one, or
/// is doubled. Text where that fails is Irregular.
template <class Simd>
Outcome indexRegular(LineIndex& index, std::string_view text, size_t start, size_t limit,
                     CsvSyntax syntax) {
  uint64_t inQuotes = 0;
  uint64_t afterMark = 1;
  uint64_t afterClosing = 0;
  uint64_t doubled = 0;
  for (size_t chunk = start; chunk < text.size(); chunk += kChunk) {
    index.marks.reserve(index.marks.size() + kChunk + kBlock);
    index.lines.reserve(index.lines.size() + kChunk + kBlock);
    uint32_t* const marks = index.marks.data();
    uint32_t* nextLine = index.lines.end();
    auto markCount = static_cast<uint32_t>(index.marks.size());
    const size_t stop = std::min(chunk + kChunk, text.size());
    bool done = false;
    for (size_t at = chunk; at < stop && !done; at += kBlock) {
      const char* block = text.data() + at;
      uint64_t ends = Simd::find(block, '\n') | Simd::find(block, '\r');
      uint64_t separators = ends | Simd::find(block, syntax.delimiter);
      const uint64_t quotes = syntax.quote != 0 ? Simd::find(block, syntax.quote) : 0;
      uint64_t misplaced = 0;
      if ((quotes | inQuotes | afterClosing) != 0) {
        const uint64_t inside = runningParity(quotes) ^ inQuotes;
        const uint64_t closing = quotes & ~inside;
        const uint64_t followsClosing = closing << 1 | afterClosing;
        ends &= ~inside;
        separators &= ~inside;
        misplaced = (quotes & inside & ~(separators << 1 | afterMark | followsClosing)) |
                    (followsClosing & ~(separators | quotes));
        doubled |= followsClosing & quotes;
        inQuotes = 0 - (inside >> 63);
        afterClosing = closing >> 63;
      }
      afterMark = separators >> 63;
      if (at + kBlock >= limit) {
        uint64_t wanted = bitsBelow(text.size() - at);
        const uint64_t late = ends & wanted & ~bitsBelow(limit - 1 - std::min(at, limit - 1));
        done = late != 0;
        if (done) wanted = late ^ (late - 1);
        ends &= wanted;
        separators &= wanted;
        misplaced &= wanted;
      }
      if (misplaced != 0) return Outcome::Irregular;
      Simd::unpack(separators, static_cast<uint32_t>(at), marks + markCount);
      const auto takeEnd = [&] {
        *nextLine =
            markCount + static_cast<uint32_t>(std::popcount(separators & (ends - 1) & ~ends));
        nextLine += ends != 0;
        ends &= ends - 1;
      };
      // Most blocks have at most two line ends, so these need no branch.
      takeEnd();
      takeEnd();
      for (int left = std::popcount(ends); left != 0; --left) takeEnd();
      markCount += static_cast<uint32_t>(std::popcount(separators));
    }
    index.marks.resize(markCount);
    index.lines.resize(static_cast<size_t>(nextLine - index.lines.data()));
    index.hasEscapes = doubled != 0;
    if (done) return Outcome::Done;
  }
  return Outcome::NeedsMore;
}

Outcome indexRegularly(LineIndex& index, std::string_view text, size_t start, size_t limit,
                       CsvSyntax syntax) {
#ifdef TINDRA_X86
  if (instructionSet() == InstructionSet::Avx512) {
    return detail::runAvx512(
        [&] { return indexRegular<Avx512>(index, text, start, limit, syntax); });
  }
  if (instructionSet() == InstructionSet::Avx2) {
    return detail::runAvx2([&] { return indexRegular<Avx2>(index, text, start, limit, syntax); });
  }
#endif
  return indexRegular<Portable>(index, text, start, limit, syntax);
}

bool mayHaveComment(std::string_view text, size_t start, size_t limit, CsvSyntax syntax) {
  if (syntax.comment.empty()) return false;
  text = text.substr(0, limit + syntax.comment.size());
  for (size_t at = text.find(syntax.comment, start); at != std::string_view::npos;
       at = text.find(syntax.comment, at + 1)) {
    if (at == start || isLineEnd(text[at - 1])) return true;
  }
  return false;
}

/// Goes byte by byte. A quote opens a field only at its start, perhaps after spaces.
class LenientIndexer {
 public:
  LenientIndexer(LineIndex& index, std::string_view text, bool isAll, CsvSyntax syntax)
      : index_(index), text_(text), isAll_(isAll), syntax_(syntax) {}

  bool run(size_t start, size_t limit) {
    index_.hasEscapes = true;
    for (at_ = start; at_ < limit;) {
      do {
        if (!(atComment() ? passComment() : passField())) return false;
        if (syntax_.splitsOnBlanks && !passGap()) return false;
        index_.marks.push(static_cast<uint32_t>(at_));
      } while (!isLineEnd(text_[at_++]));
      index_.lines.push(static_cast<uint32_t>(index_.marks.size() - 1));
    }
    return true;
  }

 private:
  bool more() const { return at_ < text_.size(); }
  bool atBlank() const { return text_[at_] == ' ' || text_[at_] == '\t'; }
  bool atSeparator() const {
    return text_[at_] == syntax_.delimiter || isLineEnd(text_[at_]) ||
           (syntax_.splitsOnBlanks && atBlank());
  }
  bool atComment() const {
    return !syntax_.comment.empty() && index_.marks.size() == index_.lines.back() + 1 &&
           text_.substr(at_).starts_with(syntax_.comment);
  }

  void passSpaces() {
    while (more() && !atSeparator() && atBlank()) ++at_;
  }

  void passBlanks() {
    while (more() && atBlank()) ++at_;
  }

  /// Stops at the last blank before the next field, or else at the line end.
  bool passGap() {
    passBlanks();
    if (!more()) return false;
    at_ -= !isLineEnd(text_[at_]);
    return true;
  }

  void giveUpLine(LineFlaw flaw) {
    while (more() && !isLineEnd(text_[at_])) ++at_;
    index_.flaws.push({static_cast<uint32_t>(index_.lineCount()), flaw});
  }

  bool passComment() {
    giveUpLine(LineFlaw::Comment);
    return more();
  }

  bool passQuoted() {
    for (++at_; more(); ++at_) {
      const char c = text_[at_];
      const bool beforeQuote = at_ + 1 < text_.size() && text_[at_ + 1] == syntax_.quote;
      if ((c == syntax_.escape && c != 0) || (c == syntax_.quote && beforeQuote)) {
        ++at_;
      } else if (c == syntax_.quote) {
        ++at_;
        return true;
      }
    }
    return false;
  }

  /// Stops at the separator. False where the text ends first.
  bool passField() {
    if (syntax_.splitsOnBlanks) passBlanks();
    passSpaces();
    if (more() && text_[at_] == syntax_.quote && syntax_.quote != 0) {
      const size_t opening = at_;
      const bool closed = passQuoted();
      passSpaces();
      if (more() && atSeparator()) return true;
      if (!more() && !isAll_) return false;
      // Only the line of the opening quote is given up.
      at_ = opening;
      giveUpLine(closed ? LineFlaw::TextAfterQuote : LineFlaw::UnclosedQuote);
    }
    while (more() && !atSeparator()) ++at_;
    return more();
  }

  LineIndex& index_;
  std::string_view text_;
  bool isAll_;
  CsvSyntax syntax_;
  size_t at_ = 0;
};

}  // namespace

bool LineIndex::build(std::string_view text, size_t start, size_t limit, bool isAll,
                      CsvSyntax syntax) {
  const auto restart = [&] {
    marks.clear();
    marks.push(static_cast<uint32_t>(start - 1));
    lines.clear();
    lines.push(0);
    flaws.clear();
  };
  restart();
  if (start >= limit) return true;
  if (syntax.escape == 0 && !syntax.splitsOnBlanks && !mayHaveComment(text, start, limit, syntax)) {
    const Outcome outcome = indexRegularly(*this, text, start, limit, syntax);
    if (outcome == Outcome::Done) return true;
    if (outcome == Outcome::NeedsMore && !isAll) return false;
    restart();
  }
  return LenientIndexer(*this, text, isAll, syntax).run(start, limit);
}

}  // namespace tindra::io
