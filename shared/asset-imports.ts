/** The extensions of the files whose import gives a URL. `server/cli/assets.d.ts` declares the same. */
export const MEDIA_EXTENSIONS: readonly string[] =
  "avif gif ico jpeg jpg png svg webp eot otf ttf woff woff2 mp3 mp4 ogg wav webm".split(" ");

export const MEDIA_FILE: RegExp = new RegExp(`\\.(${MEDIA_EXTENSIONS.join("|")})$`);
