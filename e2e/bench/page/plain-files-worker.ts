import { plainFileSteps, type PlainFileStep } from './plain-files.ts';

self.onmessage = ({ data }: MessageEvent<{ step: PlainFileStep; url: string }>) =>
  void plainFileSteps[data.step](data.url).then((report) => self.postMessage(report), reportError);
