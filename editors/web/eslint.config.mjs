import extension from "../vscode/eslint.config.mjs";

export default [
  ...extension,
  { files: ["**/*.ts"], languageOptions: { parserOptions: { tsconfigRootDir: import.meta.dirname } } },
];
