#include "io/files/file_table.h"

#include "core/column_ops.h"
#include "core/scalar_text.h"
#include "io/files/pruning.h"
#include "io/text/utf8.h"

namespace tindra::io {
namespace {

[[noreturn]] void failUnknown(const std::string& name, const std::vector<std::string>& names) {
  constexpr size_t kMostListed = 12;
  std::string listed;
  for (size_t i = 0; i < std::min(names.size(), kMostListed); ++i) {
    listed += (i == 0 ? "" : ", ") + quoteForMessage(names[i]);
  }
  throw Error("UNKNOWN_COLUMN", "The option columns names " + quoteForMessage(name) +
                                    ", which the data does not have. Its columns are " + listed +
                                    (names.size() > kMostListed ? " and more." : "."));
}

class FileStream : public Stream {
 public:
  FileStream(Query& query, Types types, const FileTable& table, const std::vector<KeyColumn>& keys,
             std::vector<size_t> columns, std::vector<size_t> pieces)
      : Stream(std::move(types), pieces.size()),
        query_(query),
        table_(table),
        keys_(keys),
        columns_(std::move(columns)),
        pieces_(std::move(pieces)) {
    std::vector<size_t> stored;
    for (const size_t column : columns_) {
      if (column < table.fields.size()) stored.push_back(column);
    }
    if (!stored.empty()) reader_ = table.reader(query, std::move(stored));
  }

  std::optional<size_t> rowsIn(size_t partition) const override {
    return table_.pieces[pieces_[partition]].rows;
  }

  void scan(size_t partition, size_t worker, Emit emit) override {
    const Piece& piece = table_.pieces[pieces_[partition]];
    const auto emitWithKeys = [&](const Batch& batch) {
      return emitSlices(query_, batch,
                        [&](Batch slice) { return emit(withKeys(std::move(slice), piece.file)); });
    };
    if (reader_) {
      reader_->read(pieces_[partition], worker, emitWithKeys);
    } else {
      emitWithKeys(Batch{piece.rows, {}});
    }
  }

 private:
  Batch withKeys(Batch stored, size_t file) const {
    if (stored.columns.size() == columns_.size()) return stored;
    Batch batch{stored.rows, {}};
    auto next = stored.columns.begin();
    for (const size_t column : columns_) {
      if (column < table_.fields.size()) {
        batch.columns.push_back(std::move(*next++));
      } else {
        const Column& values = keys_[column - table_.fields.size()].values;
        batch.columns.push_back(repeatFirst(values.slice(file, 1), batch.rows));
      }
    }
    return batch;
  }

  Query& query_;
  const FileTable& table_;
  const std::vector<KeyColumn>& keys_;
  std::vector<size_t> columns_;
  std::vector<size_t> pieces_;
  std::unique_ptr<PieceReader> reader_;
};

}  // namespace

std::vector<std::optional<DataType>> ReadRequest::declaredTypes(
    const std::vector<std::string>& names) const {
  std::vector<std::optional<DataType>> types(names.size());
  for (const Field& field : declared) {
    auto found = std::ranges::find(names, field.name);
    const auto alike = [&](const std::string& name) { return sameIgnoringCase(name, field.name); };
    if (found == names.end() && std::ranges::count_if(names, alike) == 1) {
      found = std::ranges::find_if(names, alike);
    }
    if (found != names.end()) {
      types[static_cast<size_t>(found - names.begin())] = field.type;
    } else if (std::ranges::find(keys, field.name) == keys.end()) {
      failUnknown(field.name, names);
    }
  }
  return types;
}

FileSource::FileSource(std::unique_ptr<FileTable> table, std::vector<KeyColumn> keys)
    : table_(std::move(table)), keys_(std::move(keys)) {
  std::erase_if(keys_, [&](const KeyColumn& key) {
    return std::ranges::find(table_->fields, key.name, &Field::name) != table_->fields.end();
  });
}

std::vector<Field> FileSource::fields() const {
  std::vector<Field> all = table_->fields;
  for (const KeyColumn& key : keys_) all.push_back({key.name, key.values.type});
  return all;
}

size_t FileSource::rows() const {
  size_t total = 0;
  for (const Piece& piece : table_->pieces) total += piece.rows;
  return total;
}

StreamPtr FileSource::open(Query& query, const ScanRequest& request) const {
  const size_t stored = table_->fields.size();
  std::vector<size_t> wanted;
  for (size_t piece = 0; piece < table_->pieces.size(); ++piece) {
    const auto allows = [&](const ScanHint& hint) {
      if (hint.column < stored) return table_->mayMatch(piece, hint);
      const Column key = keys_[hint.column - stored].values.slice(table_->pieces[piece].file, 1);
      return mayMatch(hint, ValueRange::ofOne(key));
    };
    if (table_->pieces[piece].rows != 0 && std::ranges::all_of(request.hints, allows)) {
      wanted.push_back(piece);
    }
  }
  const std::vector<Field> all = fields();
  Types types;
  for (const size_t column : request.columns) types.push_back(all.at(column).type);
  return std::make_unique<FileStream>(query, std::move(types), *table_, keys_, request.columns,
                                      std::move(wanted));
}

}  // namespace tindra::io
