// Captures from the mock, converts, and prints the picture and the addon that made it.
module.exports = async function capture({ convert, open }) {
  const device = await open('mock:v4l2');
  await device.setGeometry({ columns: 320, rows: 240, oformat: 'yuyv422' });
  const { data } = convert(await device.read({ timeout: 0 }), 'rgb24');
  await device.close();
  const addon = Object.keys(require.cache).find((path) => /meteorcap[^/]*\.node$/.test(path));
  console.log(JSON.stringify({ picture: [...data], addon }));
};
