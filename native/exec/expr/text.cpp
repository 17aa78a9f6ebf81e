#include <algorithm>

#include "core/scalar_text.h"
#include "exec/expr/kernels.h"
#include "exec/expr/text_search.h"
#include "exec/expr/unicode.h"

namespace tindra {
namespace {

using Text = std::string_view;

template <void (*Write)(Text, TextBuilder&)>
Column rewrite(Args args, size_t rows) {
  return mapToText(args, rows, [&](size_t row, TextBuilder& out) {
    Write(args[0].text(row), out);
    return true;
  });
}

void writeTrimmed(Text text, TextBuilder& out) { out.write(trimEnd(trimStart(text))); }
void writeTrimmedStart(Text text, TextBuilder& out) { out.write(trimStart(text)); }
void writeTrimmedEnd(Text text, TextBuilder& out) { out.write(trimEnd(text)); }

void writeReversed(Text text, TextBuilder& out) {
  for (size_t start = text.size(); start-- > 0;) {
    if (!startsCodePoint(text[start])) continue;
    out.write(text.substr(start));
    text = text.substr(0, start);
  }
}

template <bool (*Holds)(Text, Text)>
Column test(Args args, size_t rows) {
  return mapRows<uint8_t>(TypeId::Boolean, args, rows,
                          [&](size_t row) { return Holds(args[0].text(row), args[1].text(row)); });
}

bool hasPart(Text text, Text part) { return findText(text, part) != Text::npos; }

Column contains(Args args, size_t rows) {
  const bool isConstant = args[1].dictionary && args[1].dictionary->size() == 1 && rows != 0;
  if (!isConstant) return test<hasPart>(args, rows);
  return LikePattern({"", std::string(args[1].text(0)), ""}).matchAll(args[0]);
}

bool startsWith(Text text, Text part) { return text.starts_with(part); }
bool endsWith(Text text, Text part) { return text.ends_with(part); }

bool hasOnlyAscii(const Column& texts) {
  if (texts.dictionary) return false;
  const int64_t* starts = texts.starts();
  return isAscii({texts.data<char>() + starts[0], texts.data<char>() + starts[texts.length]});
}

Column length(Args args, size_t rows) {
  const bool countsBytes = args[0].type.is(TypeId::Binary) || hasOnlyAscii(args[0]);
  return mapRows<int32_t>(TypeId::Int, args, rows, [&](size_t row) {
    const Text text = args[0].text(row);
    return static_cast<int32_t>(countsBytes ? text.size() : countCodePoints(text));
  });
}

Column indexOf(Args args, size_t rows) {
  return mapRows<int32_t>(TypeId::Int, args, rows, [&](size_t row) {
    const Text text = args[0].text(row);
    const size_t at = findText(text, args[1].text(row));
    return at == Text::npos ? -1 : static_cast<int32_t>(countCodePoints(text.substr(0, at)));
  });
}

Column slice(Args args, size_t rows) {
  return mapToText(args, rows, [&](size_t row, TextBuilder& out) {
    const Text text = args[0].text(row);
    const auto byteAt = [&](int64_t index) {
      if (index < 0)
        index = std::max<int64_t>(index + static_cast<int64_t>(countCodePoints(text)), 0);
      return byteOfCodePoint(text, static_cast<size_t>(index));
    };
    const size_t start = byteAt(args[1].data<int64_t>()[row]);
    const size_t end = args.size() > 2 ? byteAt(args[2].data<int64_t>()[row]) : text.size();
    if (start < end) out.write(text.substr(start, end - start));
    return true;
  });
}

void writePadding(Text filler, size_t count, TextBuilder& out) {
  const size_t unit = countCodePoints(filler);
  if (unit == 0) return;
  size_t bytes = 0;
  if (__builtin_mul_overflow(count / unit, filler.size(), &bytes) || bytes > INT32_MAX) {
    throw Error("LIMIT_EXCEEDED", "Padding would make a text of more than 2 GB.");
  }
  char* at = out.extend(bytes);
  for (size_t i = 0; i < count / unit; ++i) at = std::ranges::copy(filler, at).out;
  out.write(filler.substr(0, byteOfCodePoint(filler, count % unit)));
}

template <bool AtStart>
Column pad(Args args, size_t rows) {
  return mapToText(args, rows, [&](size_t row, TextBuilder& out) {
    const Text text = args[0].text(row);
    const auto have = static_cast<int64_t>(countCodePoints(text));
    const auto missing = static_cast<size_t>(std::max(args[1].data<int64_t>()[row], have) - have);
    if (!AtStart) out.write(text);
    writePadding(args[2].text(row), missing, out);
    if (AtStart) out.write(text);
    return true;
  });
}

Column replaceText(Args args, size_t rows) {
  return mapToText(args, rows, [&](size_t row, TextBuilder& out) {
    Text text = args[0].text(row);
    const Text part = args[1].text(row);
    for (size_t at = findText(text, part); !part.empty() && at != Text::npos;
         at = findText(text, part)) {
      out.write(text.substr(0, at));
      out.write(args[2].text(row));
      text.remove_prefix(at + part.size());
    }
    out.write(text);
    return true;
  });
}

Column concatText(Args args, size_t rows) {
  return mapToText(args, rows, [&](size_t row, TextBuilder& out) {
    for (const Column& arg : args) out.write(arg.text(row));
    return true;
  });
}

/// Joins the texts that are not null, with the first argument between them.
Column joinText(Args args, size_t rows) {
  Column result = mapToText(args.first(1), rows, [&](size_t row, TextBuilder& out) {
    bool first = true;
    for (const Column& arg : args.subspan(1)) {
      if (arg.isNull(row)) continue;
      if (!first) out.write(args[0].text(row));
      out.write(arg.text(row));
      first = false;
    }
    return true;
  });
  result.validity = args[0].validity;
  return result;
}

}  // namespace

void registerText() {
  registerFunction("lower", {kernelOf<rewrite<writeLower>>});
  registerFunction("upper", {kernelOf<rewrite<writeUpper>>});
  registerFunction("trim", {kernelOf<rewrite<writeTrimmed>>});
  registerFunction("trimStart", {kernelOf<rewrite<writeTrimmedStart>>});
  registerFunction("trimEnd", {kernelOf<rewrite<writeTrimmedEnd>>});
  registerFunction("reverse", {kernelOf<rewrite<writeReversed>>});
  registerFunction("contains", {kernelOf<contains>});
  registerFunction("startsWith", {kernelOf<test<startsWith>>});
  registerFunction("endsWith", {kernelOf<test<endsWith>>});
  registerFunction("length", {kernelOf<length>});
  registerFunction("indexOf", {kernelOf<indexOf>});
  registerFunction("slice", {kernelOf<slice>});
  registerFunction("padStart", {kernelOf<pad<true>>});
  registerFunction("padEnd", {kernelOf<pad<false>>});
  registerFunction("replace", {kernelOf<replaceText>});
  registerFunction("concat", {kernelOf<concatText>});
  registerFunction("join", {kernelOf<joinText>, Function::Nulls::Custom});
}

}  // namespace tindra
