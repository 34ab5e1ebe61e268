// A libFuzzer target, for Jazzer.js. The bytes are an MJPEG frame, which goes through the walker, the check for a
// whole scan, and the decoder. Only ERR_BAD_FRAME may come of it.
const library = import('../../../build/lib/index.js');
const walker = import('../../../build/lib/pixel/mjpeg.js');

module.exports.fuzz = async (data) => {
  const [{ convertAsync, createFrame, encodeImage }, { isWholeJpeg, jpegLength }] = [
    await library,
    await walker,
  ];
  if (data.length === 0) return;
  if (jpegLength(data) > data.length) throw new Error('The JPEG is longer than its bytes.');
  const frame = createFrame({ data, width: 32, height: data.length % 2 ? 16 : 32, format: 'mjpeg' });
  try {
    await encodeImage(frame, 'jpeg');
    if (isWholeJpeg(data)) await convertAsync(frame, 'yuv420p', { width: 7, height: 5 });
  } catch (error) {
    if (error.code !== 'ERR_BAD_FRAME') throw error;
  }
};
