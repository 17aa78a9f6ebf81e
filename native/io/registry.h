#pragma once

// Every format and file system. Each declares an overload of openFormat, makeEncoder or
// makeFileSystem for its options in lib/contract/files.ts, and one that is missing fails the build.
#include "io/arrow/read_arrow.h"
#include "io/arrow/write_arrow.h"
#include "io/csv/read_csv.h"
#include "io/csv/write_csv.h"
#include "io/fs/local_file_system.h"
#include "io/json/read_json.h"
#include "io/json/write_json.h"
#include "io/parquet/read_parquet.h"
#include "io/parquet/write_parquet.h"

namespace tindra::io {

/// std::visit, also of a union that has only one member.
template <class Visit, class Options>
auto dispatch(const Options& options, Visit visit) {
  if constexpr (requires { options.index(); }) {
    return std::visit(visit, options);
  } else {
    return visit(options);
  }
}

inline std::unique_ptr<FileSystem> fileSystemFor(const contract::FileSystemOptions& options) {
  return dispatch(options, [](const auto& own) { return makeFileSystem(own); });
}

}  // namespace tindra::io
