// Plays two versions and a noise in step. All three always run, so a switch only moves their volumes.

const FADE_S = 0.012;
const MOST_PEAK = 0.98;

const peak = (buffer) => buffer.getChannelData(0).reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);

export function decode(wav) {
  return new OfflineAudioContext(1, 1, 48000).decodeAudioData(wav);
}

export class Mixer {
  #context = null;
  #buffers = [];
  #tracks = [];
  #headroom = 1;
  #startedAt = 0;
  #pausedAt = 0;
  #noisy = false;
  #onEnd;
  /** 0 or 1, or null while paused. */
  playing = null;

  constructor(onEnd) {
    this.#onEnd = onEnd;
  }

  get duration() {
    return this.#buffers[0]?.duration ?? 0;
  }

  get position() {
    return this.playing === null ? this.#pausedAt : Math.min(this.#context.currentTime - this.#startedAt, this.duration);
  }

  /** Two versions and the noise. What is playing goes on from the same place. */
  load(buffers) {
    const playing = this.playing;
    this.pause();
    this.#buffers = buffers;
    const [first, second, noise] = buffers.map(peak);
    this.#headroom = Math.min(MOST_PEAK / (Math.max(first, second) + noise), 1); // shared, to keep them equally loud
    if (playing !== null) this.play(playing);
  }

  play(version) {
    if (this.playing === null) this.#start();
    this.playing = version;
    this.#setVolumes();
  }

  pause() {
    if (this.playing === null) return;
    this.#pausedAt = this.position;
    this.playing = null;
    this.#setVolumes();
    for (const { source } of this.#tracks.splice(0)) {
      source.onended = null;
      source.stop(this.#context.currentTime + 8 * FADE_S);
    }
  }

  rewind() {
    this.pause();
    this.#pausedAt = 0;
  }

  /** Let go of the sound, and of the loudspeaker. */
  empty() {
    this.rewind();
    this.#buffers = [];
    this.#context?.close();
    this.#context = null;
  }

  set noisy(on) {
    this.#noisy = on;
    this.#setVolumes();
  }

  #start() {
    const context = (this.#context ??= new AudioContext({ latencyHint: "playback" }));
    const now = context.currentTime;
    this.#startedAt = now - this.#pausedAt;
    this.#tracks = this.#buffers.map((buffer) => {
      const source = new AudioBufferSourceNode(context, { buffer });
      const volume = new GainNode(context, { gain: 0 });
      source.connect(volume).connect(context.destination);
      source.start(now, this.#pausedAt);
      return { source, volume };
    });
    this.#tracks[0].source.onended = () => {
      this.rewind();
      this.#onEnd();
    };
  }

  #setVolumes() {
    const heard = [this.playing === 0, this.playing === 1, this.playing !== null && this.#noisy];
    this.#tracks.forEach(({ volume }, index) =>
      volume.gain.setTargetAtTime(heard[index] ? this.#headroom : 0, this.#context.currentTime, FADE_S),
    );
  }
}
