// Runs a model that takes a 640x640 picture on one frame: onnx-model.js DEVICE MODEL.onnx
import { open, toTensor } from 'meteorcap';
import { InferenceSession, Tensor } from 'onnxruntime-node';

const session = await InferenceSession.create(process.argv[3] ?? 'model.onnx');
const camera = await open(process.argv[2] ?? 'mock:v4l2');
try {
  const { data, dims } = await toTensor(await camera.read(), { width: 640, height: 640, fit: 'contain' });
  const outputs = await session.run({ [session.inputNames[0] as string]: new Tensor('float32', data, dims) });
  for (const [name, output] of Object.entries(outputs))
    console.log(name, [...(output.data as Float32Array).subarray(0, 8)].join(' '));
} finally {
  await camera.close();
}
