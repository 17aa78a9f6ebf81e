#include "io/arrow/read_arrow.h"

#include "core/column_ops.h"
#include "core/scalar_text.h"
#include "io/arrow/batch_reader.h"
#include "io/files/decode_error.h"
#include "io/files/unified_schema.h"

namespace tindra::io {
namespace {

using namespace arrow;

constexpr const char* kCutShort = "it is cut short";
constexpr size_t kMaxMetadataBytes = size_t{256} << 20;
constexpr size_t kSplitBytes = size_t{4} << 20;

uint32_t readWord(const Query& query, const InputFile& file, uint64_t offset) {
  uint32_t word = 0;
  require(offset <= file.size() && sizeof word <= file.size() - offset, kCutShort);
  file.read(query, offset, reinterpret_cast<char*>(&word), sizeof word);
  return word;
}

Array<char> readMetadata(const Query& query, const InputFile& file, uint64_t offset, size_t size) {
  require(offset <= file.size() && size <= file.size() - offset, kCutShort);
  if (size > kMaxMetadataBytes) failLimit("its metadata is larger than 256 MB");
  return file.read(query, offset, size);
}

struct Message {
  /// At the marker that ends a stream, it has no kind.
  Message(const Query& query, const InputFile& file, uint64_t offset) {
    uint32_t size = readWord(query, file, offset);
    if (size == kContinuation) size = readWord(query, file, offset += 4);
    if (size == 0) return;
    metadata = readMetadata(query, file, offset + 4, size);
    const FlatTable root = FlatTable::root(viewOf(metadata));
    require(root.scalar<int16_t>(kVersion) >= kVersion4, "a message is of an unknown version");
    kind = static_cast<MessageKind>(root.scalar<uint8_t>(kHeaderKind));
    header = root.table(kHeader);
    bodyOffset = offset + 4 + size;
    bodyBytes = root.scalar<uint64_t>(kBodyBytes);
    require(bodyBytes <= file.size() - bodyOffset, kCutShort);
  }

  /// Rows take at least a bit each, but for rare columns of nothing.
  size_t rowsOf(const FlatTable& records) const {
    const auto rows = records.scalar<uint64_t>(kRows);
    const Codec codec = records.table(kCompression) ? Codec::Zstd : Codec::None;
    require(
        rows < (1U << 24) || rows / 8 <= bodyBytes || isPlausibleSize(codec, bodyBytes, rows / 8),
        "a batch claims too many rows");
    return rows;
  }

  Array<char> metadata;
  std::optional<MessageKind> kind;
  FlatTable header;
  uint64_t bodyOffset = 0;
  uint64_t bodyBytes = 0;
};

struct RecordBatch {
  /// Where its message starts.
  uint64_t offset;
  uint64_t bodyBytes;
  size_t rows;
  bool isCompressed;
  std::shared_ptr<const Dictionaries> dictionaries;
};

struct ArrowFile {
  InputFile input;
  std::vector<ArrowField> fields;
  /// Where each message after the schema starts. A stream's are found as they are read.
  std::vector<uint64_t> messages;
  bool isStream = false;
  std::vector<RecordBatch> batches;
};

ArrowFile openFile(const Query& query, const InputFile& input, bool exactDecimals) {
  const Array<char> start = input.read(query, 0, 64);
  const std::string_view head = viewOf(start);
  if (head.starts_with(kMagic)) {
    const uint64_t tail = input.size() - std::min<uint64_t>(input.size(), kMagic.size() + 4);
    require(viewOf(input.read(query, tail + 4, kMagic.size())) == kMagic, kCutShort);
    const size_t size = readWord(query, input, tail);
    const Array<char> bytes = readMetadata(query, input, tail - size, size);
    const FlatTable footer = FlatTable::root(viewOf(bytes));
    ArrowFile file{input, parseSchema(footer.table(kFooterSchema), exactDecimals)};
    constexpr size_t kBlockBytes = 24;
    for (const size_t list : {kDictionaryBlocks, kRecordBlocks}) {
      const std::string_view blocks = footer.items(list, kBlockBytes);
      for (size_t at = 0; at < blocks.size(); at += kBlockBytes) {
        std::memcpy(&file.messages.emplace_back(), blocks.data() + at, sizeof(uint64_t));
      }
    }
    return file;
  }
  if (head.size() < 8 ||
      (readWord(query, input, 0) != kContinuation && readWord(query, input, 0) > input.size())) {
    const std::string advice = adviseOnFormat(head);
    throw DecodeError("MALFORMED_FILE",
                      "this is not an Arrow IPC file or stream. " +
                          (advice.empty() ? "For text, use readCsv or readJson." : advice));
  }
  const Message first(query, input, 0);
  require(first.kind == MessageKind::Schema, "it does not start with a schema");
  return {
      input, parseSchema(first.header, exactDecimals), {first.bodyOffset + first.bodyBytes}, true};
}

const ArrowField* findEncoded(const std::vector<ArrowField>& fields, int64_t id) {
  for (const ArrowField& field : fields) {
    if (field.encoding && field.encoding->id == id) return &field;
    if (const ArrowField* inner = findEncoded(field.children, id)) return inner;
  }
  return nullptr;
}

/// Whether each field holds only nulls. In most files the first batch settles it.
std::vector<bool> findEmptyFields(const Query& query, const ArrowFile& file) {
  std::vector<bool> isEmpty(file.fields.size(), true);
  std::vector<uint64_t> offsets = file.messages;
  const Dictionaries none;
  for (size_t i = 0; i < offsets.size() && std::ranges::find(isEmpty, true) != isEmpty.end(); ++i) {
    query.checkCancelled();
    if (file.isStream && offsets[i] == file.input.size()) break;
    const Message message(query, file.input, offsets[i]);
    if (!message.kind) break;
    if (file.isStream) offsets.push_back(message.bodyOffset + message.bodyBytes);
    if (message.kind != MessageKind::Records) continue;
    BatchReader reader(message.header, {query, file.input, message.bodyOffset, message.bodyBytes},
                       none);
    for (size_t field = 0; field < isEmpty.size(); ++field) {
      isEmpty[field] = isEmpty[field] && reader.nextHasOnlyNulls();
      reader.skip(file.fields[field]);
    }
  }
  return isEmpty;
}

class ArrowFormat : public Format {
 public:
  ArrowFormat(Query& query, const ScanOptions& scan) : files_(scan.files.size()) {
    std::vector<std::vector<FileColumn>> columns(files_.size());
    query.parallelFor(files_.size(), [&](size_t i, size_t) {
      std::vector<bool> isEmpty;
      withContext([&] { return quotePath(scan.files[i].path()); },
                  [&] {
                    files_[i] = openFile(query, decompressed(query, scan.files[i], scan.spool),
                                         scan.exactDecimals);
                    isEmpty = findEmptyFields(query, files_[i]);
                  });
      for (ArrowField& field : files_[i].fields) {
        const auto raw = field.raw();
        columns[i].push_back({{field.name, field.type()},
                              field.isNested() ? nullptr : &field.format,
                              field.stored,
                              raw ? std::optional(raw->type()) : std::nullopt,
                              isEmpty[columns[i].size()]});
      }
    });
    unified_ = UnifiedSchema(query, scan, std::move(columns));
    for (size_t i = 0; i < files_.size(); ++i) {
      withContext([&] { return quotePath(scan.files[i].path()); }, [&] { findBatches(query, i); });
    }
  }

  const std::vector<Field>& schema() const override { return unified_.fields(); }
  std::vector<contract::StoredColumn> storedColumns() const override {
    return unified_.storedColumns();
  }
  std::vector<size_t> emptyColumns() const override { return unified_.emptyColumns(); }
  size_t rows() const override { return rows_; }

  std::vector<Split> splits(const Query& query, size_t file) const override {
    const std::vector<RecordBatch>& batches = files_[file].batches;
    std::vector<Split> splits;
    for (size_t i = 0; i < batches.size(); ++i) {
      const size_t rows = batches[i].rows;
      const size_t parts = batches[i].isCompressed ? 1 : batches[i].bodyBytes / kSplitBytes + 1;
      size_t step = rows / parts + 1;
      if (parts > 1 && step > query.batchRows()) step -= step % query.batchRows();
      for (size_t first = 0; first < rows; first += step) {
        splits.push_back({file, i, first, std::min(step, rows - first)});
      }
    }
    return splits;
  }

  std::unique_ptr<Scanner> scan(Query& query, std::vector<size_t> columns) const override {
    return std::make_unique<SplitScanner>(query, *this, std::move(columns));
  }

 private:
  class SplitScanner : public Scanner {
   public:
    SplitScanner(Query& query, const ArrowFormat& format, std::vector<size_t> columns)
        : query_(query), format_(format), columns_(std::move(columns)) {}

    void read(const Split& split, Emit emit) override {
      const std::string& path = format_.files_[split.file].input.path();
      const std::string* column = nullptr;
      Batch batch;
      withContext(
          [&] { return quotePath(path) + (column ? ", column " + quoteForMessage(*column) : ""); },
          [&] { batch = readSplit(split, column); });
      emit(std::move(batch));
    }

   private:
    Batch readSplit(const Split& split, const std::string*& column) const {
      const size_t rows = split.rows;
      const ArrowFile& file = format_.files_[split.file];
      const RecordBatch& records = file.batches[split.block];
      Batch batch{rows, std::vector<Column>(columns_.size())};
      std::multimap<size_t, size_t> slotsByPosition;
      for (size_t slot = 0; slot < columns_.size(); ++slot) {
        if (const auto position = format_.unified_.positionOf(split.file, columns_[slot])) {
          slotsByPosition.emplace(*position, slot);
        } else {
          batch.columns[slot] = Column::ofNulls(format_.unified_.field(columns_[slot]).type, rows);
        }
      }
      const Message message(query_, file.input, records.offset);
      BatchReader reader(message.header,
                         {query_, file.input, message.bodyOffset, message.bodyBytes},
                         *records.dictionaries);
      size_t next = 0;
      for (const auto& [position, slot] : slotsByPosition) {
        query_.checkCancelled();
        const Field& field = format_.unified_.field(columns_[slot]);
        const ValueOrigin origin{&query_, query_.timeZone(), *(column = &field.name)};
        while (next < position) reader.skip(file.fields[next++]);
        const ArrowField& stored = file.fields[position];
        const auto raw = format_.unified_.isRaw(columns_[slot]) ? stored.raw() : std::nullopt;
        // A copy reads, since the same field may be wanted again.
        Column values = BatchReader(reader).read(raw ? *raw : stored, split.firstRow, rows, origin);
        batch.columns[slot] = castToUnified(std::move(values), field.type, origin);
      }
      return batch;
    }

    Query& query_;
    const ArrowFormat& format_;
    std::vector<size_t> columns_;
  };

  static void loadDictionary(Query& query, const ArrowFile& file, const Message& message,
                             Dictionaries& dictionaries) {
    const auto id = message.header.scalar<int64_t>(kId);
    const ArrowField* field = findEncoded(file.fields, id);
    if (field == nullptr) failDamaged("a dictionary belongs to no column");
    const FlatTable records = message.header.table(kData);
    Column values = BatchReader(records, {query, file.input, message.bodyOffset, message.bodyBytes},
                                dictionaries)
                        .readValues(*field, 0, message.rowsOf(records),
                                    {&query, query.timeZone(), field->name});
    if (message.header.scalar<uint8_t>(kIsDelta) != 0 && dictionaries.contains(id)) {
      values = concat(values.type, std::vector{dictionaries[id].values, values});
    }
    const bool keepsCodes = values.type.isText() && countNulls(values) == 0;
    dictionaries[id] = {values, keepsCodes ? Dictionary::make(values, false) : nullptr};
  }

  void findBatches(Query& query, size_t index) {
    ArrowFile& file = files_[index];
    auto dictionaries = std::make_shared<Dictionaries>();
    for (size_t i = 0; i < file.messages.size(); ++i) {
      query.checkCancelled();
      if (file.isStream && file.messages[i] == file.input.size()) return;
      const Message message(query, file.input, file.messages[i]);
      if (file.isStream && !message.kind) return;
      if (file.isStream) file.messages.push_back(message.bodyOffset + message.bodyBytes);
      if (message.kind == MessageKind::Dictionary) {
        // Earlier batches keep the dictionaries that they had.
        dictionaries = std::make_shared<Dictionaries>(*dictionaries);
        loadDictionary(query, file, message, *dictionaries);
        continue;
      }
      require(message.kind == MessageKind::Records, "a message is out of place");
      const size_t rows = message.rowsOf(message.header);
      const bool isCompressed = bool(message.header.table(kCompression));
      file.batches.push_back(
          {file.messages[i], message.bodyBytes, rows, isCompressed, dictionaries});
      rows_ += rows;
    }
  }

  std::vector<ArrowFile> files_;
  UnifiedSchema unified_;
  size_t rows_ = 0;
};

}  // namespace

std::unique_ptr<Format> openFormat(Query& query, const ScanOptions& scan,
                                   const contract::ArrowReadOptions&) {
  return std::make_unique<ArrowFormat>(query, scan);
}

}  // namespace tindra::io
