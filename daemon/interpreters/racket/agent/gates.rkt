#lang racket/base
;; Decides, while one of the user's modules is instantiated, which of its pieces run.

(require racket/promise
         "adapting.rkt"
         "compiler.rkt"
         "errors.rkt"
         "links.rkt"
         "names.rkt"
         "reporting.rkt"
         "request.rkt"
         "variables.rkt")

(provide summary-of note-summary! (struct-out plan) call-with-plans call-sparing-main call-sparing-file warn-of-wrapper
         on-serving-macros)

(define summaries (make-hash))

(define (summary-of name)
  (hash-ref summaries name #f))

(define (note-summary! summary)
  (hash-set! summaries (summary-name summary) summary))

;;; Sparing: a module makes its definitions, and does not run its expressions

(define spared? (make-parameter not))

(define (call-sparing which? thunk)
  (define outer? (spared?))
  (parameterize ([spared? (λ (name) (or (which? name) (outer? name)))]) (thunk)))

(define (call-sparing-main thunk)
  (call-sparing main? thunk))

(define (call-sparing-file path thunk)
  (call-sparing (λ (name) (equal? (root-of name) path)) thunk))

;;; Plans, for modules that are declared again

;; The last three take an outline's index, or #f. A form is `old?` if the last declaration had it too.
(struct plan (running? runs? keeps-types? old?))

(define plans (make-parameter #hash()))

;; Threads that the modules start inherit the table, so it is emptied afterwards.
(define (call-with-plans table thunk)
  (define own (hash-copy table))
  (dynamic-wind void (λ () (parameterize ([plans own]) (thunk))) (λ () (hash-clear! own))))

;; Called with the name of a module that is instantiated for macros.
(define on-serving-macros (make-parameter void))

;;; Gates. One takes a piece's index, and says whether that runs. With a procedure that makes a definition's
;;; values, it gives the values. The index after the last marks the end, and there the gate
;;; says whether placeholders are left to the module to set. Given the name of a variable, it gives the value.

(define (open-gate reference token)
  (define name (resolved-module-path-name (variable-reference->resolved-module-path reference)))
  (define summary (summary-of name))
  (define ours? (and summary (eqv? token (summary-token summary)) (in-session? (variable-reference->empty-namespace reference))))
  (define plan (and ours? (hash-ref (plans) name #f)))
  (cond
    [(and ours? (eqv? (variable-reference->module-base-phase reference) 0))
     (for-this-thread name (session-gate summary (delay (variable-reference->namespace reference)) (and plan (plan-running? plan) plan)))]
    [else
     (when ours? ((on-serving-macros) name))
     (if plan (macro-gate summary reference plan) (case-lambda [(_index) #t] [(_index make) (make)]))]))

;; A module may be declared again while a program is still in its body, which then finds the new gate in its variable.
(define opened-here (make-thread-cell #hash()))

(define (for-this-thread name gate)
  (thread-cell-set! opened-here (hash-set (thread-cell-ref opened-here) name gate))
  (λ arguments (apply (hash-ref (thread-cell-ref opened-here) name gate) arguments)))

;; The instance that macros run keeps what the forms that are still there have made, procedures and wrappers aside.
(define (macro-gate summary reference plan)
  (define steps (summary-steps summary))
  (define (old? index)
    (and (integer? index) (< index (vector-length steps)) ((plan-old? plan) (step-outline (vector-ref steps index)))))
  (case-lambda
    [(index) (not (old? index))]
    [(index make)
     (define step (and (old? index) (vector-ref steps index)))
     (define old
       (and step
            (memq (step-kind step) '(type variable))
            (for/list ([variable (in-list (step-variables step))]) (variable-value variable (variable-reference->namespace reference)))))
     (if (and old (not (ormap absent? old))) (apply values old) (make))]))

(define (session-gate summary instance plan)
  (define name (summary-name summary))
  (define steps (summary-steps summary))
  (define sparing? ((spared?) name))
  (define (runs? step)
    (or (not plan) ((plan-runs? plan) (step-outline step))))
  (note-running! name)
  (define reached (follow-progress summary (and plan (not ((plan-runs? plan) #f)))))
  (define spreading? (or plan (not (summary-portable? summary))))
  (define on-step (noted 'on-step))
  (define done 0)
  (define kept (make-hasheq)) ; steps whose variables have not changed, each with those that should have no value

  (define (finish! step)
    (define namespace (force instance))
    (define unset (hash-ref kept step #f))
    (for ([variable (in-list (or unset '()))]) (namespace-undefine-variable! variable namespace))
    (define changed (spread! name (step-variables step) namespace))
    (unless unset (for-each warn-of-wrapper (rewrap! changed #:except name))))
  (define (reach! index)
    (when spreading?
      (for ([step (in-vector steps (min done index) index)] #:when step) (finish! step)))
    (set! done index)
    (when reached (reached index))
    (when on-step (on-step summary index)))

  (define (old-values step)
    (for/list ([variable (in-list (step-variables step))]) (value-for name variable (force instance))))
  (define (keep step old)
    (hash-set! kept step (for/list ([variable (in-list (step-variables step))] [value (in-list old)] #:when (absent? value)) variable))
    (apply values old))
  ;; What the user has not asked to run may still have to: a wrapper, or something hidden that is new.
  (define (mend step make)
    (define old (old-values step))
    (define missing? (ormap absent? old))
    (cond
      [(or (eq? (step-kind step) 'wrapper)
           (and missing? (not (eq? (step-kind step) 'type)) (not (ormap symbol-interned? (step-variables step)))))
       (with-handlers ([exn:fail? (λ (raised)
                                    (when (and (eq? (step-kind step) 'wrapper) (not missing?)) (warn-of-wrapper raised))
                                    (keep step old))])
         (make))]
      [else (keep step old)]))

  (case-lambda
    [(index)
     (cond
       [(symbol? index) (variable-value index (force instance))]
       [else (reach! index)
             (and (< index (vector-length steps)) (not sparing?) (runs? (vector-ref steps index)))])]
    [(index make)
     (define step (vector-ref steps index))
     (reach! index)
     (when (eq? (step-kind step) 'wrapper)
       (note-wrapper! name (force instance) (step-variables step) (step-reads step) make))
     (cond
       [(not (runs? step)) (mend step make)]
       [(and plan (eq? (step-kind step) 'type) ((plan-keeps-types? plan) (step-outline step)) (not (ormap absent? (old-values step))))
        (keep step (old-values step))]
       [else (make)])]))

(define (warn-of-wrapper raised)
  (warn! (format "other modules keep an old value, since the new one fails its contract: ~a" (exn-message raised)) #f))

;; The pieces before it may have given their variables new values.
(define ((unlinking gate) . arguments)
  (unlink!)
  (apply gate arguments))

(lend! 'gate (λ (reference token) (unlinking (open-gate reference token))))
