// Prints the XICs that MassChroQ 2's engine (libpappsomspp) extracts from a timsTOF folder.
//
//     tims_engine FOLDER sum|max SECONDS_AROUND_TARGET < ions
//
// Each line of input is an m/z, its reach in ppm, the first and last scans, and the target time.
// Each line of output is that XIC's times and intensities, in turn.
#include <QCoreApplication>
#include <iomanip>
#include <iostream>
#include <pappsomspp/msfile/msfileaccessor.h>
#include <pappsomspp/msrun/private/timsmsrunreaderms2.h>
#include <pappsomspp/msrun/xiccoord/xiccoordtims.h>
#include <pappsomspp/pappsoexception.h>
#include <pappsomspp/processing/uimonitor/uimonitorvoid.h>
#include <pappsomspp/xicextractor/msrunxicextractorfactory.h>

static std::vector<pappso::XicCoordSPtr> read_ions() {
  std::vector<pappso::XicCoordSPtr> ions;
  for (double mz = 0, ppm = 0; std::cin >> mz >> ppm;) {
    auto ion = std::make_shared<pappso::XicCoordTims>();
    ion->mzRange = pappso::MzRange(mz, pappso::PrecisionFactory::getPpmInstance(ppm));
    ion->xicSptr = std::make_shared<pappso::Xic>();
    std::cin >> ion->scanNumBegin >> ion->scanNumEnd >> ion->rtTarget;
    ions.push_back(ion);
  }
  return ions;
}

int main(int count, char **words) try {
  QCoreApplication application(count, words);
  const QStringList arguments = QCoreApplication::arguments();
  if (arguments.size() != 4) return 2;
  pappso::MsFileAccessor folder(arguments[1], "run");
  pappso::MsRunReaderSPtr reader = folder.buildTimsMsRunReaderMs2SPtr();
  auto extractor = pappso::MsRunXicExtractorFactory::getInstance().buildMsRunXicExtractorSp(reader);
  extractor->setXicExtractMethod(arguments[2] == "sum" ? pappso::XicExtractMethod::sum : pappso::XicExtractMethod::max);
  extractor->setRetentionTimeAroundTarget(arguments[3].toDouble());

  const auto ions = read_ions();
  auto reordered = ions;
  pappso::UiMonitorVoid monitor;
  extractor->extractXicCoordSPtrListParallelized(monitor, reordered);
  std::cout << std::setprecision(12);
  for (const auto &ion : ions) {
    for (const auto &point : *ion->xicSptr) std::cout << point.x << ' ' << point.y << ' ';
    std::cout << '\n';
  }
  return 0;
} catch (const pappso::PappsoException &error) {
  std::cerr << error.what() << '\n';
  return 1;
}
