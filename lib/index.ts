export type { Cure } from './base/cures.js';
export { CaptureError, type CaptureErrorCode } from './base/errors.js';
export type { RdsData } from './broadcast/rds/decoder.js';
export {
  type Channel,
  type ChannelSet,
  type ChannelSetName,
  channelFrequency,
  listChannelSets,
  listChannels,
} from './channels/channels.js';
export type { Counts, FrameCounts } from './device/capture/counts.js';
export type { LiveCapture } from './device/capture/live.js';
export type { FieldOrder } from './device/capture/overrides.js';
export type { WaitOptions } from './device/capture/reception.js';
export type { RingOptions, StillOptions } from './device/capture/ring-options.js';
export type {
  CommonControls,
  ControlChange,
  ControlName,
  ControlSetting,
  Controls,
  Subscription,
  ValueOfControl,
} from './device/controls/controls.js';
export type { FrameSource } from './device/device.js';
export { Device } from './device/device.js';
export type { ListedDevice } from './device/discovery/list.js';
export type { DeviceId } from './device/discovery/locate.js';
export type { DeviceChange } from './device/discovery/tracker.js';
export {
  type DeviceWatcher,
  type WatchOptions,
  watchDevices,
} from './device/discovery/watch.js';
export {
  listDevices,
  type OpenOptions,
  open,
  openOutput,
  openTuner,
  openVbi,
  type VbiOptions,
} from './device/open.js';
export type { OutputDevice, WriteOptions } from './device/output/output-device.js';
export type { CaptureStream, ReadStreamOptions, StreamFormat } from './device/read-stream.js';
export type { ConnectionChange } from './device/recovery/recovery.js';
export { parseSettings, type Settings, type SettingValue } from './device/settings/format.js';
export {
  parseChannel,
  parseCrop,
  parseFrequency,
  parseRate,
  parseSize,
} from './device/settings/quantities.js';
export { findControl, parseControlValue, parseFormat, parseNorm } from './device/settings/spelling.js';
export { parseEdid } from './device/setup/edid.js';
export type { GeometryOptions, GeometryRequest, GrantedGeometry } from './device/setup/geometry.js';
export type { Mode } from './device/setup/modes.js';
export type { TimingsOptions, TimingsRequest } from './device/setup/timings.js';
export type { FramesOptions, ReadOptions } from './device/sharing/frames-options.js';
export type { Audio } from './device/tuner/audio.js';
export type { RdsListenOptions } from './device/tuner/rds-feed.js';
export type { ScanOptions, ScanResult, SeekOptions, Tuner } from './device/tuner/tuner.js';
export type { TunerDevice } from './device/tuner/tuner-device.js';
export type { LineOptions, VbiDevice, VbiLines } from './device/vbi-device.js';
export { buildAddon, diagnose } from './doctor/index.js';
export type { Check, DiagnoseOptions, Diagnosis } from './doctor/report.js';
export type {
  AudioMode,
  AudioSource,
  Band,
  ControlFlag,
  ControlInfo,
  ControlValue,
  TunerStatus,
} from './drivers/accessories.js';
export type { LoggedIoctl } from './drivers/ioctl-log.js';
export type { Output } from './drivers/output.js';
export type {
  Api,
  DeviceInfo,
  FormatInfo,
  Geometry,
  Input,
  InputKind,
  Norm,
  RateInfo,
  Rectangle,
  SizeInfo,
  Span,
  Status,
  Timings,
} from './drivers/types.js';
export type { SlicedLine, VbiSampling } from './drivers/vbi.js';
export {
  type SharpInput,
  toSharpInput,
  toVideoFrameInit,
  toWrtcFrame,
  type VideoFrameInput,
  type WrtcFrame,
} from './pipeline/adapters.js';
export type { FrameIterator } from './pipeline/feed.js';
export { type FfmpegInputOptions, ffmpegInputArgs } from './pipeline/ffmpeg.js';
export { encodeImage, type ImageOptions, type ImageType } from './pipeline/image.js';
export type { RecentFrames } from './pipeline/source.js';
export { FrameProcessor, type ProcessingOptions } from './pipeline/steps.js';
export { convert, convertAsync } from './pixel/convert.js';
export { createFrame, type FrameInit, type PlaneInit } from './pixel/create-frame.js';
export { type DeinterlaceOptions, deinterlace, splitFields } from './pixel/fields.js';
export type { PixelFormat } from './pixel/formats.js';
export { Frame, type Plane } from './pixel/frame.js';
export type { FramingOptions } from './pixel/framing.js';
export type { Label } from './pixel/label.js';
export type { ColorSpace, Field } from './pixel/layout.js';
export {
  adjustLevels,
  type Brightness,
  type Clipping,
  type LevelOptions,
  measureBrightness,
  smooth,
} from './pixel/levels.js';
export type { ConvertFormat, ConvertOptions } from './pixel/plan.js';
export { type Tensor, type TensorOptions, toTensor } from './pixel/tensor.js';
export type { Flip, Rotation } from './pixel/turn.js';
export {
  checkRecording,
  checkWritable,
  openSound,
  record,
  type SaveOptions,
  saveFile,
} from './record/index.js';
export type { Recording, RecordNotice, RecordOptions, RecordTarget } from './record/options.js';
export { keepRecent } from './record/recent/index.js';
export type { RecentOptions } from './record/recent/options.js';
export type { SoundStream } from './record/sound/input.js';
export { type MjpegHandler, mjpegHandler } from './serve/mjpeg-handler.js';
export type { MjpegOptions } from './serve/options.js';
export { type VideoHandler, type VideoOptions, videoHandler } from './serve/video-handler.js';
