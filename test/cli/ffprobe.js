import { execFileSync } from 'node:child_process';

/** What ffprobe finds in a file once it has decoded every frame. `input` describes a file with no header. */
export function probe(file, input = '') {
  const args = `-v error -count_frames -show_streams -of json ${input}`.trim().split(' ');
  const [stream] = JSON.parse(execFileSync('ffprobe', [...args, file], { stdio: 'pipe' })).streams;
  return {
    codec: stream.codec_name,
    size: `${stream.width}x${stream.height}`,
    rate: stream.r_frame_rate,
    frames: Number(stream.nb_read_frames),
    matrix: stream.color_space,
  };
}
