;;; Expands a top-level form, and watches Guile's expander do it.
;;;
;;; A library or an `include' holds many forms, which must be expanded together and yet be told apart.  So a marker is
;;; put before each in the macro's output.  The expander meets it twice, as it meets each form: when it looks for
;;; definitions, and when it expands their bodies.  What lies between two markers is a part.

(define-module (lispmux parts)
  #:use-module (ice-9 control)
  #:use-module (ice-9 match)
  #:use-module (language tree-il)
  #:use-module (lispmux imports)
  #:use-module (lispmux keys)
  #:use-module (lispmux private)
  #:use-module (lispmux project)
  #:use-module (lispmux sources)
  #:use-module (lispmux trees)
  #:use-module (srfi srfi-1)
  #:export (call-as-user head-of library-form? header-form? leaves-library? expand-parts unwatched hook-expander!
            part-position part-module part-trees set-part-trees! part-macros part-headers part-includes))

;; Each of MACROS is (ORIGIN . IDENTIFIER), each of HEADERS is (MODULE KIND SPEC), and INCLUDES are files.
(define <part> (make-record-type 'part '(form position module trees macros headers includes)))
(define part? (record-predicate <part>))
(define part-form (record-accessor <part> 'form))
(define part-position (record-accessor <part> 'position))
(define part-module (record-accessor <part> 'module))
(define part-trees (record-accessor <part> 'trees))
(define part-macros (record-accessor <part> 'macros))
(define part-headers (record-accessor <part> 'headers))
(define part-includes (record-accessor <part> 'includes))
(define set-part-form! (record-modifier <part> 'form))
(define set-part-module! (record-modifier <part> 'module))
(define set-part-trees! (record-modifier <part> 'trees))
(define set-part-macros! (record-modifier <part> 'macros))
(define set-part-headers! (record-modifier <part> 'headers))
(define set-part-includes! (record-modifier <part> 'includes))

(define make-part
  (let ((make (record-constructor <part>)))
    (lambda (form position) (make form position #f '() '() '() '()))))

;; The part that the expander is at.
(define watched (make-fluid #f))

(define (unwatched thunk)
  (with-fluids ((watched #f))
    (thunk)))

(define (note! get set item)
  (and=> (fluid-ref watched) (lambda (part) (set part (cons item (get part))))))

(define (call-as-user thunk)
  "Call THUNK as the REPL would, with the default prompt and a stack of its own."
  (% (start-stack #t (thunk))))

;;; Forms

(define (head-of form)
  (syntax-case form ()
    ((head . _) (symbol? (syntax->datum #'head)) (syntax->datum #'head))
    (_ #f)))

(define (core-form? form heads)
  (let ((head (head-of form)))
    (and (memq head heads)
         (memq (module-variable (current-module) head) (list #f (module-variable the-root-module head))))))

(define (library-form? form)
  (core-form? form '(library define-library)))

(define (header-form? form)
  (core-form? form '(library define-library define-module)))

(define library? (make-object-property))

(define (leaves-library? form)
  "Guile keeps the forms after a library inside it.  An import that means nothing there begins a program instead."
  (and (library? (current-module))
       (memq (head-of form) '(import use-modules))
       (not (module-variable (current-module) (head-of form)))))

;;; Markers

(define (reach call)
  (syntax-case call ()
    ((_ part) (begin (fluid-set! watched (syntax->datum #'part)) #'part))))

(define-syntax lispmux-mark
  (lambda (call) #`(if (lispmux-mark-again #,(reach call)) #f #f)))

(define-syntax lispmux-mark-again
  (lambda (call) #`(quote #,(reach call))))

(define (marked-part tree)
  (and (conditional? tree)
       (let ((test (conditional-test tree)))
         (and (const? test) (part? (const-exp test)) (const-exp test)))))

(define (position-in form files)
  "Return the first position in FORM that is in one of FILES.  A macro's output has some of its own template's too."
  (let/ec return
    (for-each-position (lambda (position) (when (member (vector-ref position 0) files) (return position))) form)
    #f))

(define (mark-each forms outer)
  "Return FORMS, which the part OUTER holds, with a marker before each."
  (define files (append (part-includes outer) (match (part-position outer) (#(file _ _) (list file)) (#f '()))))
  (define (marked form wrap)
    (syntax-case form ()
      ((at _ name body) (eq? (syntax->datum #'at) '@@) (marked #'body (lambda (form) #`(at at name #,form))))
      ((head forms ...) (and (eq? (head-of form) 'begin) (not (eq? wrap identity)))
       (append-map (lambda (form) (marked form wrap)) #'(forms ...)))
      ;; A library joins its clauses into one.
      ((head first second rest ...) (and (memq (head-of form) '(export export! re-export)) (eq? wrap identity))
       (append-map (lambda (spec) (marked #`(head #,spec) wrap)) #'(first second rest ...)))
      (_ (let ((part (make-part form (or (position-in form files) (part-position outer)))))
           (list #`(lispmux-mark #,(datum->syntax #f part)) (wrap form))))))
  (append-map (lambda (form) (marked form identity)) forms))

(define (container? name)
  (and name (any (lambda (suffix) (string-suffix? suffix (symbol->string name)))
                 '("library" "include" "include-ci" "include-from-path" "cond-expand"))))

(define (expand-container transformer call)
  (let ((part (fluid-ref watched))
        (output (transformer call)))
    (cond
     ;; It is not at top level.
     ((not (and part (equal? (syntax->datum call) (syntax->datum (part-form part))))) output)
     ((eq? (head-of output) 'begin)
      (syntax-case output ()
        ((head forms ...) #`(head #,@(mark-each #'(forms ...) part)))))
     (else (set-part-form! part output) output))))

;;; Hooks

(define watchers (make-weak-key-hash-table))
(define watching (make-object-property))

(define (note-macro! origin identifier)
  (when origin (note! part-macros set-part-macros! (cons origin identifier))))

(define (make-watcher macro transformer)
  (let* ((origin (macro-origin macro))
         (container? (and origin (container? (cadr origin)) (member (car origin) '((guile) (scheme base)))))
         (watcher (lambda (call)
                    (note-macro! origin (syntax-case call () ((head . _) #'head) (_ call)))
                    (if container? (expand-container transformer call) (transformer call))))
         (settable? (procedure-property transformer 'variable-transformer))
         (watcher (if settable? (make-variable-transformer watcher) watcher)))
    (set! (watching watcher) (cons origin transformer))
    watcher))

(define (watch-macro macro transformer)
  (if (and (fluid-ref watched) (procedure? transformer) (memq (macro-type macro) '(macro syntax-parameter)))
      (or (hashq-ref watchers macro) (hashq-set! watchers macro (make-watcher macro transformer)))
      transformer))

(define (unwatch-binding native identifier . options)
  "A macro may keep data with another's transformer, and so needs the real one."
  (call-with-values (lambda () (apply native identifier options))
    (lambda (type value)
      (match (and (procedure? value) (watching value))
        (#f (values type value))
        ((origin . transformer) (note-macro! origin identifier) (values type transformer))))))

(define (include-text native name read-from . options)
  (define (read-text port)
    (let ((file (plain-name (port-filename port))))
      (if (installed? file)
          (read-from port)
          (let* ((text (source-text file))
                 (port (open-input-string text)))
            (note-text! file text)
            (note! part-includes set-part-includes! file)
            (set-port-filename! port file)
            (read-from port)))))
  (if (fluid-ref watched)
      (with-fluids ((%file-port-name-canonicalization #f))
        (apply native name read-text options))
      (apply native name read-from options)))

(define (hook-expander!)
  (advise-macros! watch-macro unwatch-binding include-text)
  (hook-imports! (lambda header (note! part-headers set-part-headers! header))))

;;; Expanding

(define (split trees part module)
  (set-part-module! part module)
  (call-with-values (lambda () (break marked-part trees))
    (lambda (own rest)
      (set-part-trees! part own)
      (cons part (match rest
                   (() '())
                   ((marker . rest) (split rest (marked-part marker) module)))))))

(define (expand-parts form position)
  "Expand FORM as the compiler does, and return its parts.  Their module is the one that is current at its end."
  (let ((part (make-part form position)))
    (save-module-excursion
     (lambda ()
       ;; A header means the same whatever the module around it has imported.
       (when (header-form? form) (set-current-module (make-fresh-user-module)))
       (let ((tree (with-fluids ((watched part))
                     (call-as-user (lambda () (macroexpand form 'c '(compile load eval)))))))
         (when (library-form? form) (set! (library? (current-module)) #t))
         (split (top-level-trees tree) part (current-module)))))))
