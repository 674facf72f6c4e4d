#lang racket/base
;; The hooks by which the user's own files reach the agent's compiler, whoever requires them. Libraries load as ever.

(require racket/list
         "cache.rkt"
         "declarations.rkt"
         "inlining.rkt"
         "links.rkt"
         "names.rkt"
         "private.rkt"
         "roots.rkt"
         "sources.rkt")

(provide hook-loading! known-path own-submodules
         source-text loaded-text declared-names own-names declaration-serial root-of)

;;; Links

(define spellings (make-hash))
(define first-spellings (make-hash)) ; by real path

;; A file that is reached by several paths is still one module, and keeps the first of them.
(define (known-path path)
  (cond
    [(hash-ref spellings path #f)]
    [(and (regexp-match? #rx"[.]ss$" path) (not (file-exists? (path-replace-extension path #".rkt")))) (path-replace-extension path #".rkt")]
    [(and (own-file? path) (file-exists? path))
     (hash-ref! spellings path (hash-ref! first-spellings (real-path path) path))]
    [else path]))

;;; Hooks

(define code-inspector (current-code-inspector))

;; A sandbox has a lesser code inspector, and its code may not reach the agent.
(define (own-source? path)
  (and (path? path) (eq? (current-code-inspector) code-inspector) (own-file? path) (file-exists? (source-file path))))

(define ((own-loader native) path expected)
  (define name (and expected (current-module-declare-name) (resolved-module-path-name (current-module-declare-name))))
  (cond
    [(not (and (equal? (root-of name) path) (own-source? path))) (call-drafting #f (λ () (native path expected)))]
    ;; This asks for a submodule of a module that is declared, so there is no such submodule.
    [(and (pair? expected) (not (car expected))) (void)]
    [else (declare-file! path (source-text path))]))

;; `enter!` has a loader of its own, which knows when to reload. What it has compiled, or found compiled, is not used.
(define ((own-evaluator native loader) form)
  (define name (current-module-declare-name))
  (define code (and name (not (eq? (current-load/use-compiled) loader)) (if (syntax? form) (syntax-e form) form)))
  (define path (and (compiled-module-expression? code) (not (eq? code (declaring?))) (resolved-module-path-name name)))
  (cond
    [(own-source? path) (declare-file! path (source-text path))]
    [(or (eq? (current-namespace) top-level) name (not (in-session?))) (native form)]
    [else (unless (inlined? form) (note-assigned! (assigned-in (datum->syntax #f form))))
          (dynamic-wind void (λ () (native form)) unlink!)]))

;; The program's own `eval` may set a module's variables too. This goes by the looks of the form.
(define (assigned-in form)
  (syntax-case form ()
    [(head target . rest)
     (memq (syntax-e #'head) '(set! set!-values))
     (append (filter symbol? (flatten (syntax->datum #'target))) (assigned-in #'rest))]
    [(head . rest) (append (assigned-in #'head) (assigned-in #'rest))]
    [_ '()]))

;; The module that code is being evaluated in, for which 'NAME means a submodule, as it does in its file.
(define own-submodules (make-parameter #f))

(define (as-submodule module-path)
  (define parent (own-submodules))
  (define submodule
    (and parent (pair? module-path) (eq? (car module-path) 'quote)
         (module-path-of (submodule-of parent (cadr module-path)))))
  (if (and submodule (module-declared? submodule #f)) submodule module-path))

(define (own-resolver native)
  (case-lambda
    [(resolved namespace)
     (when (in-session?) (note-declared! (resolved-module-path-name resolved)))
     (native resolved namespace)]
    [(written from form load?)
     (define module-path (as-submodule written))
     (define resolved (and (not (planet? module-path)) (native module-path from form #f)))
     (define name (and resolved (resolved-module-path-name resolved)))
     (define file (and (path? (root-of name)) (known-path (root-of name))))
     (when (and file load?) (note-dependency! 'module file))
     (cond
       [(and file (not (equal? file (root-of name)))) (native (if (pair? name) `(submod ,file ,@(cdr name)) file) from form load?)]
       [(and resolved (not load?)) resolved]
       [else (native module-path from form load?)])]))

(define (planet? module-path)
  (and (pair? module-path)
       (or (eq? (car module-path) 'planet) (and (eq? (car module-path) 'submod) (planet? (cadr module-path))))))

(define (hook-loading!)
  (define loader (own-loader (current-load/use-compiled)))
  (compile-enforce-module-constants #f)
  (current-load/use-compiled loader)
  (current-eval (own-evaluator (current-eval) loader))
  (current-module-name-resolver (own-resolver (current-module-name-resolver))))
