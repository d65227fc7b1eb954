export const darkScheme = matchMedia("(prefers-color-scheme: dark)");
