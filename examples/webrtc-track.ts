// Feeds 30 frames to a WebRTC video track. Needs "npm install @roamhq/wrtc".
import wrtc from '@roamhq/wrtc';
import { convertAsync, open, toWrtcFrame } from 'meteorcap';

const device = await open(process.argv[2] ?? 'mock:v4l2');
const source = new wrtc.nonstandard.RTCVideoSource();
// In a call, this goes to peerConnection.addTrack(). Here a sink stands in for the other end.
const track = source.createTrack();
const sink = new wrtc.nonstandard.RTCVideoSink(track);
let received = 0;
sink.onframe = (): void => {
  received++;
};

try {
  for await (const frame of device.captureFrames({ count: 30 })) {
    source.onFrame(toWrtcFrame(frame.format === 'mjpeg' ? await convertAsync(frame, 'rgb24') : frame));
  }
} finally {
  await device.close();
  sink.stop();
  track.stop();
}
console.log(`The track carried ${received} frames`);
// wrtc 0.10 crashes while Node tears it down, so the process must leave first.
process.exit();
