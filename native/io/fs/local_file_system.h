#pragma once

#include "io/fs/file_system.h"

namespace tindra::io {

std::unique_ptr<FileSystem> makeFileSystem();

}  // namespace tindra::io
