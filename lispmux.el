;;; lispmux.el --- Live Guile, Racket and Common Lisp sessions  -*- lexical-binding: t; no-byte-compile: t; -*-
;; Version: 0.2.0
;; Package-Requires: ((emacs "28.1"))
;; SPDX-License-Identifier: MIT

;;; Commentary:
;; `package-vc-install' looks only at a repository's root.  The package is in editors/emacs.

;;; Code:

;;;###autoload
(add-to-list 'load-path (expand-file-name "editors/emacs" (file-name-directory (macroexp-file-name))))

;;;###autoload (autoload 'global-lispmux-mode "lispmux" "Use lispmux in Scheme, Racket and Common Lisp buffers." t)
;;;###autoload (autoload 'lispmux-mode "lispmux" "Evaluate this buffer's code in a lispmux session." t)
;;;###autoload (autoload 'lispmux-racket-mode "lispmux-racket" "Major mode for Racket." t)

(load (expand-file-name "editors/emacs/lispmux" (file-name-directory (macroexp-file-name))) nil t)

;;; lispmux.el ends here
