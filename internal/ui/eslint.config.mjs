// The linter is installed in .tools, which `make page` does.
import js from "../../.tools/node_modules/@eslint/js/src/index.js";
import globals from "../../.tools/node_modules/globals/index.js";

export default [
  js.configs.recommended,
  {
    files: ["assets/*.js"],
    languageOptions: { sourceType: "script", globals: globals.browser },
    rules: {
      eqeqeq: "error",
      "prefer-const": "error",
      // A repository's text must never become markup.
      "no-restricted-properties": ["error", ...["innerHTML", "outerHTML", "insertAdjacentHTML", "write"].map((property) => ({ property }))],
    },
  },
];
