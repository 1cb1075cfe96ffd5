/** Characters that draw nothing, pass for a space or reorder their neighbours. */
const HIDDEN = /((?![\n\t ])[\p{Cc}\p{Cf}\p{Co}\p{Cs}\p{Z}\p{Default_Ignorable_Code_Point}\u2800])/u;

export const hasHidden = (text: string) => HIDDEN.test(text);

const nameOf = (character: string) =>
  `U+${character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0")}`;

/** Plain text at the even indexes, and the code of a hidden character at each odd one. */
export const splitAtHidden = (text: string) =>
  text.split(HIDDEN).map((piece, index) => (index % 2 ? nameOf(piece) : piece));
