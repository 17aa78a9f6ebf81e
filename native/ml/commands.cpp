#include "ml/commands.h"

#include "ml/features/functions.h"
#include "ml/score/scorer.h"

namespace tindra {

void registerMl() {
  ml::confineBlasToCaller();
  ml::registerScoring();
  ml::registerCategoryFunctions();
  ml::registerVectorFunctions();
  ml::registerTextFunctions();
}

}  // namespace tindra
