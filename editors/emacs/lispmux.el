;;; lispmux.el --- Live Guile, Racket and Common Lisp sessions  -*- lexical-binding: t; -*-

;; Version: 0.2.0
;; Package-Requires: ((emacs "28.1"))
;; Keywords: languages, lisp, processes
;; SPDX-License-Identifier: MIT

;;; Commentary:
;; Evaluate the code at point in the module it belongs to, in a session that
;; starts on demand and outlives Emacs.  To use it in every Scheme, Racket and
;; Common Lisp buffer:
;;
;;   (global-lispmux-mode)

;;; Code:

(require 'easymenu)
(require 'lispmux-events)
(require 'lispmux-questions)
(require 'lispmux-racket)

(defcustom lispmux-mode-line '(:eval (or (lispmux--status) " lispmux"))
  "What `lispmux-mode' shows in the mode line."
  :type 'sexp
  :risky t
  :group 'lispmux)

(defconst lispmux--source-keys
  '(("Evaluate Expression Before Point" lispmux-eval-last-sexp "C-x C-e")
    ("Evaluate Top-Level Form" lispmux-eval-defun "C-M-x" "C-c C-c")
    ("Evaluate Region" lispmux-eval-region "C-c C-r")
    ("Evaluate Buffer" lispmux-eval-buffer "C-c C-k")
    ("Evaluate..." lispmux-eval-expression "C-c :")
    ("Load File..." lispmux-load-file "C-c C-l")
    ("Sync" lispmux-sync "C-c C-s")
    ("Test the Project" lispmux-test-project "C-c , a")
    ("Test This File" lispmux-test-file "C-c , f")
    ("Test at Point" lispmux-test-at-point "C-c , t")
    ("Test What Failed" lispmux-test-failed "C-c , r")
    ("Trace or Untrace" lispmux-trace "C-c C-t")
    ("Untrace All" lispmux-untrace-all "C-c M-t")
    ("Profile" lispmux-profile "C-c C-p")
    ("Enter This Module" lispmux-enter-module "C-c C-a" "C-c ~")
    ("Switch to REPL" lispmux-switch-to-repl "C-c C-z"))
  "(LABEL COMMAND . KEYS) for the menu and the keymap of source buffers.")

(defconst lispmux--shared-keys
  '(("Enter Module..." lispmux-set-module "C-c M-p")
    ("Interrupt" lispmux-interrupt "C-c C-b")
    ("Describe" lispmux-describe "C-c C-d C-d" "C-c C-d d")
    ("Look Up in the Manual" lispmux-manual "C-c C-d h")
    ("Apropos..." lispmux-apropos "C-c C-d A")
    ("Find Definitions by Words..." xref-find-apropos "C-c C-d C-a" "C-c C-d a")
    ("Find Definition" xref-find-definitions)
    ("Find Uses" lispmux-callers "C-c <")
    ("Find What It Uses" lispmux-callees "C-c >")
    ("Expand Macro" lispmux-macroexpand "C-c RET")
    ("Expand Macro Fully" lispmux-macroexpand-all "C-c M-m")
    ("Inspect..." lispmux-inspect "C-c M-i"))
  "Like `lispmux--source-keys', for the REPL too.")

(defconst lispmux--session-keys
  '(("Problems" lispmux-show-problems "e")
    ("Clear Problems" lispmux-clear-problems "x")
    ("Last Result" lispmux-show-result "v")
    ("Debugger" lispmux-debugger "d")
    ("Toggle Debug on Error" lispmux-toggle-debug-on-error "t")
    ("Toggle Evaluating Concurrently" lispmux-toggle-concurrent "c")
    ("Select..." lispmux-select-session "s")
    ("List" lispmux-list-sessions "l")
    ("New..." lispmux-start "n")
    ("Restart" lispmux-restart "r")
    ("Stop" lispmux-stop "k"))
  "Like `lispmux--source-keys', for `lispmux-session-map'.")

(defun lispmux--bind (map entries)
  "Bind the keys of ENTRIES in MAP, and return that."
  (pcase-dolist (`(,_ ,command . ,keys) entries)
    (dolist (key keys)
      (define-key map (kbd key) command)))
  map)

(defun lispmux--menu-items (entries)
  "Return the menu items of ENTRIES."
  (mapcar (lambda (entry) (vector (car entry) (cadr entry))) entries))

(defvar lispmux-session-map (lispmux--bind (make-sparse-keymap) lispmux--session-keys)
  "Keymap for the commands that act on a session.")

(defun lispmux--bind-shared-keys (map)
  "Bind in MAP the keys that source buffers and the REPL share, and return it."
  (define-key map (kbd "C-c C-x") lispmux-session-map)
  ;; In the REPL, this hides comint's binding of the prefix.
  (define-key map (kbd "C-c C-d") (make-sparse-keymap))
  ;; SLIME's key, unless the user has given it a meaning.
  (define-key map (kbd "C-c I")
    `(menu-item "" lispmux-inspect :filter ,(lambda (command) (unless (global-key-binding (kbd "C-c I")) command))))
  (lispmux--bind map lispmux--shared-keys))

(defvar lispmux-mode-map (lispmux--bind-shared-keys (lispmux--bind (make-sparse-keymap) lispmux--source-keys))
  "Keymap for `lispmux-mode'.")

(easy-menu-define lispmux-menu (list lispmux-mode-map (lispmux--bind-shared-keys lispmux-repl-mode-map))
  "Menu for `lispmux-mode' and the REPL."
  `("Lispmux"
    ("Run" :visible lispmux-mode ,@(lispmux--menu-items lispmux--source-keys))
    ,@(lispmux--menu-items lispmux--shared-keys)
    ("Session" ,@(lispmux--menu-items lispmux--session-keys))
    ["Customize" (customize-group 'lispmux)]))

(defcustom lispmux-warn-of-rivals t
  "Non-nil means warn once of SLIME, SLY, Geiser or `racket-mode' in a buffer."
  :type 'boolean
  :group 'lispmux)

(defvar lispmux--rivals
  '((slime-mode "SLIME" "(remove-hook 'lisp-mode-hook 'slime-lisp-mode-hook)")
    (sly-mode "SLY" "(remove-hook 'lisp-mode-hook 'sly-editing-mode)")
    (geiser-mode "Geiser" "(setq geiser-mode-auto-p nil)")
    (racket-mode "racket-mode" "(push '(\"\\\\.rkt\\\\'\" . lispmux-racket-mode) auto-mode-alist)"))
  "(MODE NAME REMEDY) for each package that has not been warned of yet.")

(defun lispmux--warn-of-rivals (&optional window)
  "Warn of a package that shares keys with lispmux in WINDOW, or in this buffer."
  (with-current-buffer (if (windowp window) (window-buffer window) (current-buffer))
    (pcase-dolist ((and rival `(,mode ,name ,remedy)) lispmux--rivals)
      (when (and lispmux-warn-of-rivals (bound-and-true-p lispmux-mode)
                 (or (derived-mode-p mode) (memq mode local-minor-modes)))
        (cl-callf2 remq rival lispmux--rivals)
        (display-warning
         'lispmux
         (format "%s and lispmux bind the same keys in %s, where C-x C-e runs %s.
To leave the keys to lispmux, put this in your init file, after %s is set up:
  %s
To leave them to %s, take this mode out of lispmux-modes.
To keep both, set lispmux-warn-of-rivals to nil."
                 name major-mode (key-binding (kbd "C-x C-e")) name remedy name))))))

(defconst lispmux--hooks
  '((completion-at-point-functions . lispmux-completion-at-point)
    (eldoc-documentation-functions . lispmux-eldoc-function)
    ;; Added later, so asked earlier.
    (eldoc-documentation-functions . lispmux-eldoc-problem)
    (xref-backend-functions . lispmux-xref-backend)
    (after-save-hook . lispmux--after-save)
    (after-revert-hook . lispmux--look-for-session)
    ;; By then, every other mode has been turned on.
    (window-buffer-change-functions . lispmux--warn-of-rivals)
    ;; A session may have started, or gone stale, since the buffer was last looked at.
    (window-buffer-change-functions . lispmux--look-for-session)
    (window-selection-change-functions . lispmux--look-for-session))
  "The functions that connect a buffer to Emacs's own commands, by hook.")

(defun lispmux--add-hooks ()
  "Connect this buffer to completion, eldoc and xref."
  (pcase-dolist (`(,hook . ,function) lispmux--hooks)
    (add-hook hook function nil t))
  (when global-eldoc-mode
    (eldoc-mode)))

(add-hook 'lispmux-repl-mode-hook #'lispmux--add-hooks)

;;;###autoload
(define-minor-mode lispmux-mode
  "Evaluate this buffer's code in a lispmux session.

\\{lispmux-mode-map}"
  :lighter lispmux-mode-line
  :group 'lispmux
  (if lispmux-mode
      (progn (lispmux--add-hooks)
             (lispmux--learn-indentation (current-buffer))
             (lispmux--underline)
             (when (get-buffer-window)
               (lispmux--warn-of-rivals)
               (lispmux--look-for-session)))
    (remove-function (local 'lisp-indent-function) 'lispmux)
    (pcase-dolist (`(,hook . ,function) lispmux--hooks)
      (remove-hook hook function t))))

;; Common Lisp files name these in their first line, and Emacs would ask about each file.
(dolist (name '(Base Package Syntax base package syntax))
  (put name 'safe-local-variable (or (get name 'safe-local-variable) #'atom)))

(defun lispmux--turn-on ()
  "Turn on `lispmux-mode' if this buffer is in one of `lispmux-modes'."
  (when (lispmux--extension)
    (lispmux-mode)))

;;;###autoload
(define-globalized-minor-mode global-lispmux-mode lispmux-mode lispmux--turn-on
  :group 'lispmux
  ;; At the end, so that a mode that the user has installed comes first.
  (dolist (entry '(("\\.rkt\\'" . lispmux-racket-mode)
                   ("\\.sl[sd]\\'" . scheme-mode)
                   ("\\.cl\\'" . lisp-mode)))
    (if global-lispmux-mode
        (add-to-list 'auto-mode-alist entry t)
      (setq auto-mode-alist (remq entry auto-mode-alist)))))

(provide 'lispmux)
;;; lispmux.el ends here
