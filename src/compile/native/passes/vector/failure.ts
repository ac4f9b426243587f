/** Why a loop stays scalar, in words for the user. */
export class NotVectorised extends Error {}
