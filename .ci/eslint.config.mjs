import js from "@eslint/js";

export default [
  // TypeScript checks that every name is defined.
  { ...js.configs.recommended, rules: { ...js.configs.recommended.rules, "no-undef": "off" } },
  {
    // The report's scripts are joined into one, so each may define names for the others.
    files: ["src/**/*.js"],
    languageOptions: { sourceType: "script" },
    rules: { "no-unused-vars": ["error", { vars: "local", argsIgnorePattern: "^_" }] },
  },
];
