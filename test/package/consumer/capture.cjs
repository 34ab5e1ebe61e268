// Captures from the mock, converts, and prints what a user would see and which addon did it.
module.exports = async function capture({ convert, open }) {
  const device = await open('mock:v4l2');
  await device.setGeometry({ columns: 320, rows: 240, oformat: 'yuyv422' });
  const { data } = convert(await device.read({ timeout: 0 }), 'rgb24');
  await device.close();
  const bars = [0, 1, 2, 3, 4, 5, 6, 7]
    .map((bar) => (100 * 320 + bar * 40 + 20) * 3)
    .map((at) => [...data.subarray(at, at + 3)]);
  const addon = Object.keys(require.cache).find((path) => /meteorcap[^/]*\.node$/.test(path));
  console.log(JSON.stringify({ bars, addon }));
};
