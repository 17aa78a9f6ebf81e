#include "io/commands.h"

#include "exec/registry.h"
#include "io/read_files.h"
#include "io/write_files.h"

namespace tindra {

void registerIo() {
  registerCommand("readFiles", io::readFiles);
  registerCommand("writeFiles", io::writeFiles);
}

}  // namespace tindra
