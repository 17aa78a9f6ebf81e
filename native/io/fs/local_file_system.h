#pragma once

#include "contract/generated/files.h"
#include "io/fs/file_system.h"

namespace tindra::io {

std::unique_ptr<FileSystem> makeFileSystem(const contract::LocalFileSystemOptions& options);

}  // namespace tindra::io
