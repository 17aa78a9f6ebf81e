#pragma once

namespace tindra {

/// Registers the commands that read and write files.
void registerIo();

}  // namespace tindra
