import js from "@eslint/js";
import ts from "typescript-eslint";

export default ts.config(
  { ignores: ["test-results"] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    files: ["**/*.ts"],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { "@typescript-eslint/no-floating-promises": "error" },
  },
);
