#include "io/json/read_json.h"

#include <exception>

#include "io/files/decode_error.h"
#include "io/files/names.h"
#include "io/json/column_builder.h"
#include "io/json/records.h"

namespace tindra::io {
namespace {

using namespace json;

/// Keeps batches small where most of many keys are absent from each row.
constexpr size_t kMaxBatchCells = size_t{1} << 21;

size_t countLeaves(const DataType& type) {
  if (!type.is(TypeId::Struct)) return 1;
  size_t count = 0;
  for (const Field& field : type.fields()) count += countLeaves(field.type);
  return count;
}

/// What reading a range turned up.
struct RangeReport {
  size_t badRows = 0;
  uint64_t firstOffset = 0;
  std::string firstProblem;
  /// For each declared column, the offset and the text of the first value that was rounded.
  std::map<const Field*, std::pair<uint64_t, std::string>> rounded;
};

class JsonFormat : public Format {
 public:
  JsonFormat(Query& query, const ScanOptions& scan, const contract::JsonReadOptions& options,
             std::vector<TextFile> files, bool ignoresLines)
      : files_(std::move(files)),
        valueFormat_{'.', std::nullopt, query.timeZone()},
        skipsBadRows_(options.onBadRow == contract::BadRowPolicy::Skip),
        declared_(scan.declared) {
    std::vector<std::vector<Range>> cuts(files_.size());
    query.parallelFor(files_.size(), [&](size_t i, size_t) {
      cuts[i] = makeRanges(query, files_[i], i, ignoresLines);
    });
    for (const std::vector<Range>& cut : cuts)
      ranges_.insert(ranges_.end(), cut.begin(), cut.end());
    nameFields(query, scan, inferTypes(query));
  }

  const std::vector<Field>& schema() const override { return schema_; }

  std::vector<size_t> emptyColumns() const override { return emptyColumns_; }

  size_t rows() const override {
    size_t total = 0;
    for (const Range& range : ranges_) total += range.rows;
    return total;
  }

  std::vector<Split> splits(const Query&, size_t file) const override {
    return splitsOfRanges(ranges_, file);
  }

  std::unique_ptr<Scanner> scan(Query& query, std::vector<size_t> columns) const override {
    return std::make_unique<SplitScanner>(query, *this, columns);
  }

 private:
  class SplitScanner : public Scanner {
   public:
    SplitScanner(Query& query, const JsonFormat& format, const std::vector<size_t>& columns)
        : query_(query), format_(format) {
      std::vector<Field> wanted;
      std::map<size_t, size_t> slotOf;
      for (const size_t column : columns) {
        const auto [entry, isNew] = slotOf.emplace(column, wanted.size());
        if (isNew) wanted.push_back({format.keys_[column], format.schema_[column].type});
        slots_.push_back(entry->second);
      }
      type_ = DataType::structOf(std::move(wanted));
      batchRows_ = std::min(query.batchRows(), kMaxBatchCells / countLeaves(type_) + 1);
    }

    void read(const Split& split, Emit emit) override {
      std::optional<ColumnBuilder> builder;
      const auto flush = [&] {
        Column rows = builder->finish();
        builder.reset();
        return emit(Batch{rows.length, std::move(rows.children)}.select(slots_));
      };
      bool wantsMore = true;
      format_.forEachRow(query_, format_.ranges_[split.block], [&](Tape& tape, const char*) {
        if (!builder) builder.emplace(type_, format_.valueFormat_);
        builder->add(tape, 0);
        return wantsMore = builder->size() < batchRows_ || flush();
      });
      if (builder && wantsMore) flush();
    }

   private:
    Query& query_;
    const JsonFormat& format_;
    DataType type_;
    std::vector<size_t> slots_;
    size_t batchRows_;
  };

  /// Empty if the record makes a row.
  std::string problemWith(Tape& tape, std::string_view record,
                          FunctionRef<void(const Field&, const Token&)> onRounded) const {
    const char* end = record.data() + record.size();
    const auto near = [&] {
      return tape.position() < end ? " at " + quoteForMessage({tape.position(), end}) : "";
    };
    if (!tape.parse(record)) {
      if (tape.isTooDeep()) failTooDeep();
      const std::string_view rest(tape.position(), end);
      if (rest.starts_with("//") || rest.starts_with("/*") || rest.starts_with('#') ||
          rest.starts_with("```")) {
        return "JSON cannot have a comment or a code fence, as there is" + near() + ". Remove it.";
      }
      return "the JSON is broken" + near() + ": " + tape.problem() + ". Fix it.";
    }
    if (!std::all_of(tape.position(), end, [](char c) { return isSpace(c) || c == ','; })) {
      return "the record is followed by more" + near() + ". Put each on a line of its own.";
    }
    if (tape[0].kind != Kind::Object) {
      return quoteForMessage(record) + " is not an object, as each row must be.";
    }
    for (size_t key = 1; key < tape[0].next && !declared_.empty(); key = tape[key + 1].next) {
      const std::string_view name = tape.textOf(tape[key]);
      auto field = std::ranges::find(declared_, name, &Field::name);
      if (field == declared_.end()) continue;
      const Fit fit = fitOf(tape, tape[key + 1], field->type, valueFormat_);
      if (fit == Fit::Rounded) onRounded(*field, tape[key + 1]);
      if (fit != Fit::None) continue;
      return quoteForMessage(tape[key + 1].text()) + " in column " + quoteForMessage(field->name) +
             " is not of type " + std::string(field->type.name()) + ". Change the type in columns.";
    }
    return {};
  }

  /// `visit` gets each row and the start of the range's text, and gives false to stop.
  RangeReport forEachRow(const Query& query, const Range& range,
                         FunctionRef<bool(Tape&, const char*)> visit) const {
    const TextFile& file = files_[range.file];
    const Array<char> bytes = file.bytes().read(query, range.begin, range.end - range.begin);
    std::string_view rest = viewOf(bytes);
    file.requireUtf8(query, rest, range.begin);
    const auto offsetOf = [&](const char* at) {
      return range.begin + static_cast<uint64_t>(at - bytes.data());
    };
    Tape tape;
    RangeReport report;
    std::string_view record;
    const auto noteRounded = [&](const Field& field, const Token& token) {
      report.rounded.try_emplace(&field, offsetOf(token.start), token.text());
    };
    const auto readAll = [&] {
      while (!(record = takeRecord(rest, range.byLines)).empty()) {
        query.checkCancelled();
        std::string problem = problemWith(tape, record, noteRounded);
        if (problem.empty()) {
          if (!visit(tape, bytes.data())) return;
        } else if (report.badRows++ == 0) {
          report.firstOffset =
              offsetOf(tape.problem() != nullptr ? tape.position() : record.data());
          report.firstProblem = std::move(problem);
          if (skipsBadRows_) continue;
          throw Error("MALFORMED_FILE", file.place(query, report.firstOffset) + ": " +
                                            report.firstProblem +
                                            " onBadRow: \"skip\" leaves such rows out.");
        }
      }
    };
    withContext([&] { return file.place(query, offsetOf(record.data())); }, readAll);
    return report;
  }

  void warnOfRounding(Query& query, const std::vector<RangeReport>& reports) const {
    for (const Field& field : declared_) {
      for (size_t i = 0; i < reports.size(); ++i) {
        const auto found = reports[i].rounded.find(&field);
        if (found == reports[i].rounded.end()) continue;
        const auto& [offset, text] = found->second;
        query.warn("PRECISION_LOST",
                   files_[ranges_[i].file].place(query, offset) + ": " + quoteForMessage(text) +
                       " in column " + quoteForMessage(field.name) + describeRounding(field.type));
        break;
      }
    }
  }

  TypeTree inferTypes(Query& query) {
    std::vector<TypeTree> trees(query.threads());
    std::vector<size_t> nodes(query.threads());
    std::vector<RangeReport> reports(ranges_.size());
    query.beginStage("reading", ranges_.size());
    query.parallelFor(ranges_.size(), [&](size_t i, size_t worker) {
      Range& range = ranges_[i];
      size_t rows = 0;
      reports[i] = forEachRow(query, range, [&](Tape& tape, const char* text) {
        trees[worker].observe({tape, range.file, text, range.begin, nodes[worker]}, 0);
        ++rows;
        return true;
      });
      range.rows = rows;
      query.advance();
    });
    size_t skipped = 0;
    for (const RangeReport& each : reports) skipped += each.badRows;
    if (skipped != 0) {
      const auto first = std::ranges::find_if(reports, &RangeReport::badRows);
      const TextFile& file = files_[ranges_[static_cast<size_t>(first - reports.begin())].file];
      query.warn("ROWS_SKIPPED", "Skipped " + counted(skipped, "broken row") + ". The first is " +
                                     file.place(query, first->firstOffset) + ": " +
                                     first->firstProblem);
    }
    warnOfRounding(query, reports);
    for (size_t i = 1; i < trees.size(); ++i) trees[0].merge(std::move(trees[i]));
    return std::move(trees[0]);
  }

  void nameFields(Query& query, const ScanOptions& scan, const TypeTree& rows) {
    const auto members = rows.members();
    for (const auto& [key, tree] : members) keys_.push_back(key);
    if (members.empty()) {
      if (declared_.empty()) {
        throw Error("MALFORMED_FILE", quotePath(files_[0].path()) +
                                          " has no object with a key, and so no columns. Check the "
                                          "file, or pass columns to get a table without rows.");
      }
      for (const Field& field : declared_) keys_.push_back(field.name);
    }
    const std::vector<std::string> names = uniqueNames(keys_);
    const auto types = scan.declaredTypes(names);
    constexpr size_t kMaxWarnings = 10;
    size_t warnings = 0;
    const TypeTree::Warn warn = [&](const char* code, Position position, const std::string& rest) {
      if (++warnings > kMaxWarnings) return;
      query.warn(code, files_[position.first].place(query, position.second) + ": " + rest);
    };
    bool hasOtherCase = false;
    for (size_t i = 0; i < names.size(); ++i) {
      const std::optional<DataType>& type = types[i];
      schema_.push_back({names[i], type ? *type : members[i].second->type(names[i], warn)});
      if (!type && members[i].second->hasOnlyNulls()) emptyColumns_.push_back(i);
      if (!type || std::ranges::find(declared_, keys_[i], &Field::name) != declared_.end())
        continue;
      declared_.push_back({keys_[i], *type});
      hasOtherCase = true;
    }
    // A column that was declared in another case has not been checked yet.
    if (hasOtherCase) inferTypes(query);
  }

  std::vector<TextFile> files_;
  ValueFormat valueFormat_;
  bool skipsBadRows_;
  std::vector<Field> declared_;
  std::vector<Range> ranges_;
  std::vector<Field> schema_;
  std::vector<size_t> emptyColumns_;
  /// The key of each field.
  std::vector<std::string> keys_;
};

/// Objects may take several lines though the first does not. That shows as a broken row.
std::unique_ptr<Format> openInAnyLayout(Query& query, const ScanOptions& scan,
                                        const contract::JsonReadOptions& options,
                                        const std::vector<TextFile>& files) {
  std::exception_ptr firstError;
  for (const bool ignoresLines : {false, true}) {
    try {
      return std::make_unique<JsonFormat>(query, scan, options, files, ignoresLines);
    } catch (const Error& error) {
      if (!firstError && std::string_view(error.code()) != "MALFORMED_FILE") throw;
      query.checkCancelled();
      if (!firstError) firstError = std::current_exception();
    }
  }
  std::rethrow_exception(firstError);
}

}  // namespace

std::unique_ptr<Format> openFormat(Query& query, const ScanOptions& scan,
                                   const contract::JsonReadOptions& options) {
  std::unique_ptr<Format> table;
  withTextFiles(query, scan, options, [&](const std::vector<TextFile>& files) {
    table = openInAnyLayout(query, scan, options, files);
  });
  return table;
}

}  // namespace tindra::io
