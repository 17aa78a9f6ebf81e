#include "io/arrow/read_arrow.h"

#include "core/column_ops.h"
#include "core/scalar_text.h"
#include "io/arrow/batch_reader.h"
#include "io/files/damage.h"
#include "io/files/united_schema.h"

namespace tindra::io {
namespace {

using namespace arrow;

constexpr const char* kCutShort = "it is cut short";
constexpr size_t kMostMetadataBytes = size_t{256} << 20;
constexpr size_t kPieceBytes = size_t{4} << 20;

uint32_t readWord(const InputFile& file, uint64_t offset) {
  uint32_t word = 0;
  require(offset <= file.size() && sizeof word <= file.size() - offset, kCutShort);
  file.read(offset, reinterpret_cast<char*>(&word), sizeof word);
  return word;
}

Array<char> readMetadata(const InputFile& file, uint64_t offset, size_t size) {
  require(offset <= file.size() && size <= file.size() - offset, kCutShort);
  if (size > kMostMetadataBytes) failLimit("its metadata is larger than 256 MB");
  return file.read(offset, size);
}

struct Message {
  /// At the marker that ends a stream, it has no kind.
  Message(const InputFile& file, uint64_t offset) {
    uint32_t size = readWord(file, offset);
    if (size == kContinuation) size = readWord(file, offset += 4);
    if (size == 0) return;
    metadata = readMetadata(file, offset + 4, size);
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

struct ArrowFile {
  InputFile input;
  std::vector<ArrowField> fields;
  /// Where each message after the schema starts. A stream's are found as they are read.
  std::vector<uint64_t> messages;
  bool isStream = false;
};

ArrowFile openFile(const InputFile& input) {
  const Array<char> start = input.read(0, 64);
  const std::string_view head = viewOf(start);
  if (head.starts_with(kMagic)) {
    const uint64_t tail = input.size() - std::min<uint64_t>(input.size(), kMagic.size() + 4);
    require(viewOf(input.read(tail + 4, kMagic.size())) == kMagic, kCutShort);
    const size_t size = readWord(input, tail);
    const Array<char> bytes = readMetadata(input, tail - size, size);
    const FlatTable footer = FlatTable::root(viewOf(bytes));
    ArrowFile file{input, parseSchema(footer.table(kFooterSchema))};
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
      (readWord(input, 0) != kContinuation && readWord(input, 0) > input.size())) {
    const std::string advice = adviseOnFormat(head);
    throw UnplacedError("MALFORMED_FILE",
                        "this is not an Arrow IPC file or stream. " +
                            (advice.empty() ? "For text, use readCsv or readJson." : advice));
  }
  const Message first(input, 0);
  require(first.kind == MessageKind::Schema, "it does not start with a schema");
  return {input, parseSchema(first.header), {first.bodyOffset + first.bodyBytes}, true};
}

const ArrowField* findEncoded(const std::vector<ArrowField>& fields, int64_t id) {
  for (const ArrowField& field : fields) {
    if (field.encoding && field.encoding->id == id) return &field;
    if (const ArrowField* inner = findEncoded(field.children, id)) return inner;
  }
  return nullptr;
}

class ArrowTable : public FileTable {
 public:
  ArrowTable(Query& query, const ReadRequest& request) : files_(request.files.size()) {
    std::vector<std::vector<FileColumn>> columns(files_.size());
    query.parallelFor(files_.size(), [&](size_t i, size_t) {
      atPlace([&] { return quotePath(request.files[i].path()); },
              [&] { files_[i] = openFile(unpacked(query, request.files[i], request.spool)); });
      for (ArrowField& field : files_[i].fields) {
        columns[i].push_back({{field.name, field.type()},
                              field.isNested() ? nullptr : &field.format,
                              field.kind == Kind::Null});
      }
    });
    united_ = UnitedSchema(request, std::move(columns));
    fields = united_.fields();
    for (size_t i = 0; i < files_.size(); ++i) {
      atPlace([&] { return quotePath(request.files[i].path()); }, [&] { findBatches(query, i); });
    }
  }

  std::unique_ptr<PieceReader> reader(Query& query, std::vector<size_t> columns) const override {
    return std::make_unique<Reader>(query, *this, std::move(columns));
  }

 private:
  struct Place {
    uint64_t message;
    size_t firstRow;
    std::shared_ptr<const Dictionaries> dictionaries;
  };

  class Reader : public PieceReader {
   public:
    Reader(Query& query, const ArrowTable& table, std::vector<size_t> columns)
        : query_(query), table_(table), columns_(std::move(columns)) {}

    void read(size_t piece, size_t, Emit emit) override {
      const std::string& path = table_.files_[table_.pieces[piece].file].input.path();
      const std::string* column = nullptr;
      Batch batch;
      atPlace(
          [&] { return quotePath(path) + (column ? ", column " + quoteForMessage(*column) : ""); },
          [&] { batch = readPiece(piece, column); });
      emit(std::move(batch));
    }

   private:
    Batch readPiece(size_t piece, const std::string*& column) const {
      const auto [fileIndex, rows] = table_.pieces[piece];
      const ArrowFile& file = table_.files_[fileIndex];
      const Place& place = table_.places_[piece];
      Batch batch{rows, std::vector<Column>(columns_.size())};
      std::multimap<size_t, size_t> slotsByPosition;
      for (size_t slot = 0; slot < columns_.size(); ++slot) {
        if (const auto position = table_.united_.positionOf(fileIndex, columns_[slot])) {
          slotsByPosition.emplace(*position, slot);
        } else {
          batch.columns[slot] = Column::ofNulls(table_.fields[columns_[slot]].type, rows);
        }
      }
      const Message message(file.input, place.message);
      BatchReader reader(message.header, {file.input, message.bodyOffset, message.bodyBytes},
                         *place.dictionaries);
      size_t next = 0;
      Column last;
      for (const auto& [position, slot] : slotsByPosition) {
        query_.checkCancelled();
        const Field& field = table_.fields[columns_[slot]];
        const ValueOrigin origin{&query_, query_.timeZone(), *(column = &field.name)};
        while (next < position) reader.skip(file.fields[next++]);
        if (next == position) last = reader.read(file.fields[next++], place.firstRow, rows, origin);
        batch.columns[slot] = conform(last, field.type, origin);
      }
      return batch;
    }

    Query& query_;
    const ArrowTable& table_;
    std::vector<size_t> columns_;
  };

  static void loadDictionary(Query& query, const ArrowFile& file, const Message& message,
                             Dictionaries& dictionaries) {
    const auto id = message.header.scalar<int64_t>(kId);
    const ArrowField* field = findEncoded(file.fields, id);
    if (field == nullptr) failDamaged("a dictionary belongs to no column");
    const FlatTable records = message.header.table(kData);
    Column values =
        BatchReader(records, {file.input, message.bodyOffset, message.bodyBytes}, dictionaries)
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
      const Message message(file.input, file.messages[i]);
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
      const size_t parts =
          message.header.table(kCompression) ? 1 : message.bodyBytes / kPieceBytes + 1;
      size_t step = rows / parts + 1;
      if (parts > 1 && step > query.batchRows()) step -= step % query.batchRows();
      for (size_t first = 0; first < rows; first += step) {
        pieces.push_back({index, std::min(step, rows - first)});
        places_.push_back({file.messages[i], first, dictionaries});
      }
    }
  }

  std::vector<ArrowFile> files_;
  UnitedSchema united_;
  std::vector<Place> places_;
};

}  // namespace

std::unique_ptr<FileTable> openArrow(Query& query, const ReadRequest& request) {
  return std::make_unique<ArrowTable>(query, request);
}

}  // namespace tindra::io
